"""The outputs and targets that a study asks for, from the formulas or from the simulator."""

from collections.abc import Collection, Mapping, Sequence

from railopt.errors import Problems, located
from railopt.files.document import place_of
from railopt.files.outputs import BoundSection, RequestedOutputs, read_bound, read_outputs
from railopt.line.bounds import Bound
from railopt.line.evaluation import Evaluation, Output
from railopt.line.model import Line, Slot
from railopt.sensitivity.model import CaseModel
from railopt.simulation.interface import SIMULATED_OUTPUTS, simulated_slots, simulator_for
from railopt.uncertainty.inputs import Draws, Uncertainty

SIMULATION_SECONDS = 0.01


def as_delivered(output: Output) -> Output:
    """The output that a target or a strategy is judged on: a line can't run a fraction of a train."""
    if output.element is None and output.name == "trains_per_hour":
        return output._replace(name="whole_trains_per_hour")
    return output


def read_study_outputs(
    today: Evaluation, given: Sequence[str] | None, problems: Problems, others: Collection[str] = ()
) -> RequestedOutputs:
    return read_outputs(today, given or ["trains_per_hour"], problems, [*SIMULATED_OUTPUTS, *others])


def read_targets(
    today: Evaluation, given: Mapping[str, BoundSection], problems: Problems, others: Collection[str] = ()
) -> tuple[list[Bound], RequestedOutputs]:
    """The targets, and the outputs that they bound."""
    targets, bounded = [], RequestedOutputs([*SIMULATED_OUTPUTS, *others])
    for path, section in given.items():
        with problems.at(located(place_of(path), "targets", path)):
            targets += [read_bound(Output(None, each, each), section) for each in bounded.add(today, path)]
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


def slots_simulated(line: Line, outputs: RequestedOutputs) -> frozenset[Slot]:
    return frozenset(simulated_slots(line) if outputs.among(SIMULATED_OUTPUTS) else ())
