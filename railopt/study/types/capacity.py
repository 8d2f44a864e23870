"""`study: capacity`: what `railopt capacity` prints, as a result folder with a report."""

from railopt.errors import Problems
from railopt.line.evaluation import evaluate
from railopt.study.answer import Answer
from railopt.study.base import Study, StudyFile
from railopt.study.capacity import capacity_answer
from railopt.work import Runner


class Capacity(Study[StudyFile]):
    file_model = StudyFile

    def prepare(self, problems: Problems) -> None:
        """Loading has already checked the line, and there is nothing else."""

    def workload(self) -> str:
        return "1 evaluation"

    def run(self, runner: Runner) -> Answer:
        return capacity_answer(evaluate(self.line))


STUDY = Capacity
