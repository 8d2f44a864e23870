"""The run of one train, for `railopt runtime`."""

from dataclasses import replace
from pathlib import Path

from railopt.errors import Problems, listing
from railopt.files.lines import open_line
from railopt.files.yaml_file import read_yaml
from railopt.line.model import Line
from railopt.runs.result import Result, finish
from railopt.runs.study import Answer
from railopt.simulation.config.track import read_track
from railopt.simulation.config.train import missing_rates, read_train, warn_of_tunnels
from railopt.simulation.config.unread import warn_unread
from railopt.simulation.engine.run import Run, run_train
from railopt.simulation.railway import read_railway
from railopt.simulation.results import ClassRun, RunFigures, RuntimeResult, RuntimeSummary
from railopt.simulation.studies.tables import run_curves, stop_rows


def runtime_of_files(track_file: Path, train_file: Path, dwell: float = 0.0) -> Result:
    """`dwell` is the time at each of the track's stops."""
    problems = Problems()
    with problems.at():
        track = read_track(read_yaml(track_file, problems), problems)
    with problems.at():
        train = read_train(read_yaml(train_file, problems), problems)
        if missing := missing_rates(train.train):
            problems.add(train.place, f"the train has no {listing(missing, 'or')}. Add it.")
    problems.raise_any()
    warn_of_tunnels(track.track, train.train, train.place, problems)
    if dwell and not track.track.stops:
        warn_unread(problems, str(track_file), "--dwell", "The track has no stops.")
    stops = tuple(replace(stop, dwell=dwell) for stop in track.track.stops)
    with problems.at(str(track_file)):
        run = run_train(replace(track.track, stops=stops), train.train)
    problems.raise_any()
    line = Line(track.track.name or track_file.stem, (), {})
    return finish(_answer({"": run}, track.labels | train.labels), "runtime", line, problems.warnings)


def runtime_of_line(line_file: Path) -> Result:
    problems = Problems()
    with problems.at():
        line = open_line(line_file, problems)
        railway = read_railway(line, problems)
    problems.raise_any()
    answer = _answer(railway.runs, railway.labels)
    return finish(answer, "runtime", line, problems.warnings, also_read=railway.consulted)


def _answer(runs: dict[str, Run], labels: dict[str, str]) -> Answer:
    first = next(iter(runs.values()))
    classes = [ClassRun(name=name, run=_figures(run)) for name, run in runs.items()]
    summary = RuntimeSummary(
        run=classes[0].run,
        train=first.train.name or None,
        simulation_basis=labels,
        classes=classes if len(classes) > 1 else None,
    )
    return Answer.of(RuntimeResult(summary=summary, run=run_curves(runs), stops=stop_rows(runs)))


def _figures(run: Run) -> RunFigures:
    return RunFigures(
        running_time_s=run.running_time,
        moving_time_s=run.moving_time,
        total_time_s=run.total_time,
        length_m=run.track.length,
        top_speed_m_per_s=float(run.speeds.max()),
        tunnel_length_m=sum(run.track.tunnel_lengths().values(), 0.0),
    )
