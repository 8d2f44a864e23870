"""The outputs and targets that a study asks for, from the formulas or from the simulator."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from railopt.errors import InputError, Problems, closest, located
from railopt.line.evaluation import Evaluation, Output
from railopt.line.model import Line, Slot
from railopt.optimization.bounds import Bound
from railopt.readers.decisions.bounds import BoundSection, read_bound
from railopt.readers.document import place_of
from railopt.sensitivity.inputs import Draws, Uncertainty
from railopt.sensitivity.model import CaseModel
from railopt.study.simulated import SIMULATED_OUTPUTS, simulated_slots, simulator_for

SIMULATION_SECONDS = 0.01


@dataclass
class Outputs:
    """The outputs that a study asks for."""

    # All of them, in the order asked.
    paths: list[str] = field(default_factory=list)
    of_formulas: list[Output] = field(default_factory=list)

    @property
    def simulated(self) -> list[str]:
        return [path for path in self.paths if path in SIMULATED_OUTPUTS]

    def add(self, today: Evaluation, path: str, others: Collection[str] = ()) -> list[str]:
        """Take in the outputs that `path` names, and give their own paths. `others` are offered by the study itself."""
        further = [*SIMULATED_OUTPUTS, *others]
        try:
            found = [] if path in further else today.find_outputs(path)
        except InputError:
            if meant := closest(path, further, cutoff=0.85):
                raise InputError(f'unknown output "{path}". Did you mean "{meant}"?') from None
            raise
        paths = [output.path for output in found] or [str(path)]
        self.of_formulas += [output for output in found if output.path not in self.paths]
        self.paths += [path for path in paths if path not in self.paths]
        return paths


def as_delivered(output: Output) -> Output:
    """The output that a target or a strategy is judged on: a line can't run a fraction of a train."""
    if output.element is None and output.name == "trains_per_hour":
        return output._replace(name="whole_trains_per_hour")
    return output


def read_outputs(
    today: Evaluation, given: Sequence[str] | None, problems: Problems, others: Collection[str] = ()
) -> Outputs:
    outputs = Outputs()
    for path in given or ["trains_per_hour"]:
        with problems.at(located(place_of(path), "outputs")):
            outputs.add(today, path, others)
    return outputs


def read_targets(
    today: Evaluation, given: Mapping[str, BoundSection], problems: Problems, others: Collection[str] = ()
) -> tuple[list[Bound], Outputs]:
    """The targets, and the outputs that they bound."""
    targets, bounded = [], Outputs()
    for path, section in given.items():
        with problems.at(located(place_of(path), "targets", path)):
            targets += [read_bound(Output(None, each, each), section) for each in bounded.add(today, path, others)]
    return targets, bounded


class SimulatedModel(CaseModel):
    """The simulator as a model of a line's uncertain inputs."""

    def __init__(self, line: Line, uncertainty: Uncertainty, outputs: Sequence[str]) -> None:
        slots = simulated_slots(line)
        read = [each for each in uncertainty.inputs if not slots.isdisjoint(each.slots)]
        if any(not line.parameter(slot).numeric or line.parameter(slot).whole for each in read for slot in each.slots):
            read = list(uncertainty.inputs)  # under another choice, the simulator may read other values
        self.read = Uncertainty(tuple(read))
        super().__init__(uncertainty, outputs, self.read.names, SIMULATION_SECONDS)
        problems = Problems()
        self.line, self.simulate = line, simulator_for(line, problems)
        problems.raise_any()

    def one_case(self, draws: Draws) -> Sequence[float]:
        found = self.simulate(self.read.overrides(self.line, draws))
        return [found[name] for name in self.outputs]


def slots_simulated(line: Line, outputs: Outputs) -> frozenset[Slot]:
    return frozenset(simulated_slots(line) if outputs.simulated else ())
