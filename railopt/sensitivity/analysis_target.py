"""What a sensitivity study tests. By default that is the line as it is; plans and strategies build on this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railopt.errors import Problems
from railopt.files.outputs import RequestedOutputs
from railopt.line.cases import Overrides
from railopt.line.evaluation import Output
from railopt.line.model import Line, Slot
from railopt.runs.study import Answer
from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.line_model import LineModel
from railopt.sensitivity.model import Joined, Model
from railopt.sensitivity.outputs import SimulatedModel
from railopt.simulation.interface import SIMULATED_OUTPUTS
from railopt.uncertainty.inputs import Uncertainty


@dataclass(frozen=True)
class Question:
    uncertainty: Uncertainty
    outputs: RequestedOutputs
    # The outputs whose delivered values are wanted too, for the chance of meeting a target.
    promised: Sequence[Output]

    def line_model(self, line: Line) -> LineModel:
        return LineModel(line, self.uncertainty, self.outputs.of_formulas, self.promised)


class Subject:
    tested = "line"
    # Outputs that it offers beside the line's.
    further_outputs: tuple[str, ...] = ()

    def __init__(self, line: Line) -> None:
        self.line = line
        # The decision that may write each slot, and the sums of money that may be uncertain: see `read_inputs`.
        self.decided: Mapping[Slot, str] = {}
        self.amounts: Mapping[str, bool] = {}

    def variants(self) -> Mapping[str, Overrides]:
        """Named changes to the line that it might test, for checking before the work starts."""
        return {"": {}}

    def check(self, question: Question, problems: Problems) -> None:
        """Any further checks, once the inputs and outputs are known."""

    def settle(self, question: Question, runner: Runner) -> Answer:
        """Make any choice that comes before sampling, leaving the outcome in `line`."""
        return Answer({})

    def model(self, question: Question) -> Model:
        formulas, simulated = question.line_model(self.line), question.outputs.among(SIMULATED_OUTPUTS)
        return Joined(formulas, SimulatedModel(self.line, question.uncertainty, simulated)) if simulated else formulas

    def conclude(self, cases: Chunk) -> Answer:
        """What the model's observations of a plain sample say about the subject itself."""
        return Answer({})
