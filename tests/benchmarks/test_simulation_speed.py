"""The Orange Line's peak, in railopt and in SUMO: 100 replications of 40 trains at a 0.5 s step, on one core."""

import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import railopt
from railopt.errors import Problems
from railopt.simulation.railway import read_railway
from tests.benchmarks.timing import record

pytestmark = pytest.mark.benchmark

REPLICATIONS, TRAINS, HEADWAY, SPREAD = 100, 40, 90.0, 0.2


class Sumo:
    """The same track, signals, traction and stops. Its trains read each signal from afar, with no caution speeds."""

    def __init__(self, folder, traffic):
        self.tools = Path(pytest.importorskip("sumo").SUMO_HOME) / "bin"
        self.folder, self.run = folder, traffic.runs[0]
        track, signals = self.run.track, traffic.blocking[0].edges[:-1]
        changes = [start for start, _ in (*track.speed_limits, *track.gradients)]
        self.cuts = cuts = np.unique([-self.run.train.length - 10, *signals, *changes, track.length + 10])
        middles = (cuts[:-1] + cuts[1:]) / 2
        heights = np.append(0, np.cumsum(np.diff(cuts) * track.gradient_at(middles)))
        nodes = (
            f'<node id="n{n}" x="{x}" y="0" z="{z}" type="{"rail_signal" if x in signals else "priority"}"/>'
            for n, (x, z) in enumerate(zip(cuts, heights, strict=True))
        )
        edges = (
            f'<edge id="e{n}" from="n{n}" to="n{n + 1}" speed="{limit}" length="{length}" allow="rail"/>'
            for n, (limit, length) in enumerate(zip(track.limit_at(middles, 0), np.diff(cuts), strict=True))
        )
        (folder / "line.nod.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
        (folder / "line.edg.xml").write_text(f"<edges>{''.join(edges)}</edges>")
        self._call(
            "netconvert", "-n", "line.nod.xml", "-e", "line.edg.xml", "-o", "line.net.xml", "--no-internal-links"
        )

    def write_trains(self, dwells):
        train, forces, speeds = self.run.train, self.run.train.forces, np.linspace(0, 25, 101)
        resistance = np.polyval(forces.resistance[::-1], speeds)
        capped = np.minimum(
            forces.traction.at(speeds), train.acceleration * forces.mass * forces.rotating_mass_factor + resistance
        )
        tables = {"speedTable": speeds, "tractionTable": capped / 1000, "resistanceTable": resistance / 1000}
        kind = (
            f'<vType id="metro" vClass="rail" carFollowModel="Rail" trainType="custom" length="{train.length}" '
            f'mass="{forces.mass}" massFactor="{forces.rotating_mass_factor}" decel="{train.deceleration}" '
            f'maxSpeed="{train.max_speed}" speedFactor="1" speedDev="0" '
            + " ".join(f'{name}="{" ".join(map(str, values))}"' for name, values in tables.items())
            + "/>"
        )
        route = f'<route id="line" edges="{" ".join(f"e{n}" for n in range(len(self.cuts) - 1))}"/>'
        vehicles = (
            f'<vehicle id="t{n}" type="metro" route="line" depart="{n * HEADWAY}" departSpeed="0" '
            f'departPos="{-self.cuts[0] - 0.1}">'
            f"{''.join(map(self._stop, self.run.halts[1:], [*own, self.run.dwells[-1]]))}</vehicle>"
            for n, own in enumerate(dwells)
        )
        (self.folder / "trains.rou.xml").write_text(f"<routes>{kind}{route}{''.join(vehicles)}</routes>")

    def simulate(self):
        """Seconds spent, and when each train came to rest at the last stop."""
        options = ("--step-length", "0.5", "--time-to-teleport", "-1", "--no-step-log")
        start = time.perf_counter()
        self._call("sumo", "-n", "line.net.xml", "-r", "trains.rou.xml", "--stop-output", "stops.xml", *options)
        seconds = time.perf_counter() - start
        stops = ElementTree.parse(self.folder / "stops.xml").getroot()
        return seconds, list({stop.get("id"): float(stop.get("started")) for stop in stops}.values())

    def _stop(self, position, dwell):
        edge = np.searchsorted(self.cuts, position) - 1
        return f'<stop lane="e{edge}_0" endPos="{position - self.cuts[edge]}" duration="{dwell}"/>'

    def _call(self, tool, *arguments):
        command = [self.tools / tool, *arguments, "--xml-validation", "never", "--no-warnings"]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)


def orange_line(configs):
    return read_railway(railopt.read_line(configs / "orange-line.yaml"), Problems()).traffic


def test_a_lone_train_takes_as_long_as_in_sumo(configs, tmp_path):
    traffic = orange_line(configs)
    sumo = Sumo(tmp_path, traffic)
    sumo.write_trains([traffic.runs[0].dwells[1:-1]])
    _, (theirs,) = sumo.simulate()
    ours = traffic.services[0].follow(None, 0.0).arrival
    record("lone train on the Orange Line", railopt_s=ours, sumo_s=theirs, difference=ours / theirs - 1)
    assert ours == pytest.approx(theirs, rel=0.01)


def test_replications_run_twenty_times_faster_than_in_sumo(configs, tmp_path):
    traffic = orange_line(configs)
    sumo, planned, theirs = Sumo(tmp_path, traffic), traffic.runs[0].dwells[1:-1], 0.0
    for replication in range(REPLICATIONS):
        sumo.write_trains(planned * np.random.default_rng(replication).uniform(1, 1 + SPREAD, (TRAINS, len(planned))))
        seconds, arrivals = sumo.simulate()
        assert len(arrivals) == TRAINS
        theirs += seconds

    traffic.last_delay(HEADWAY, HEADWAY)  # loads the compiled loop
    start = time.perf_counter()
    traffic = orange_line(configs)
    delays = [traffic.noisy_delay(HEADWAY, TRAINS * HEADWAY, "one-sided", SPREAD, (0, n)) for n in range(REPLICATIONS)]
    ours = time.perf_counter() - start
    record("100 replications of 40 trains", railopt_s=ours, sumo_s=theirs, ratio=theirs / ours)
    assert min(delays) > 0
    assert theirs / ours >= 20
