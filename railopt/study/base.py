"""What a study type declares. Each module in `types/` holds one, as `STUDY`."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar

from pydantic import Field

from railopt.errors import Problems
from railopt.line.model import Line, Slot
from railopt.readers.sections import Name, Scalar, Section
from railopt.study.answer import Answer
from railopt.work import Runner


class StudyFile(Section):
    """The keys that every study file may have."""

    format: Scalar = Field(description="The file format: 1")
    study: Scalar = Field(description="The study type")
    line: Scalar | None = Field(None, description="The line file, relative to this file")
    name: Name | None = Field(None, description="A title for the report")
    notes: Scalar | None = Field(None, description="Free text")
    basis: Literal["assumed", "fitted", "illustrative"] | None = Field(None, description="Labels this file's figures")
    set: dict[Scalar, Any] = Field({}, description="Changes to the line, by path, made before the study starts")


File = TypeVar("File", bound=StudyFile)


class Study(ABC, Generic[File]):
    """A checked question about a line. It can be pickled, and reads no file after `prepare`."""

    file_model: ClassVar[type[StudyFile]]
    # Whether `run` spreads its work through the runner. On a cluster, the others each go whole to one worker.
    splits: ClassVar[bool] = False

    def __init__(self, file: File, path: Path, line: Line) -> None:
        self.file, self.path, self.line = file, path, line
        # Slots that the study reads although today's line does not, such as a `tail_gap` that one option needs.
        self.also_read: set[Slot] = set()
        # Set where only the answer's headline is wanted, so that costly explanations may be left out.
        self.headline_only = False
        # Slots whose values it replaces in every case, as a sampled input does.
        self.overwrites: set[Slot] = set()

    @property
    def type_name(self) -> str:
        return str(self.file.study).strip().lower()

    @classmethod
    def needs_line(cls, file: File) -> bool:
        """A study that needs none, and names none, gets a line with no elements."""
        return True

    @abstractmethod
    def prepare(self, problems: Problems) -> None:
        """Read any further files and check everything, without the heavy work. Faults go to `problems`."""

    @abstractmethod
    def workload(self) -> str:
        """The work ahead, for a dry run: `32,768 evaluations`."""

    @abstractmethod
    def run(self, runner: Runner) -> Answer:
        """Do the work. The same inputs give the same answer, with no timings in it."""
