"""The keys of a named strategy, alike in every study that weighs several."""

from typing import Annotated, Any

from pydantic import Field

from railopt.files.sections import FileSection, Scalar

# A sum in the study's own money unit.
Money = Annotated[float, Field(ge=0, le=1e30)]


class StrategySection(FileSection):
    """Changes to the line, and what they cost."""

    set: dict[Scalar, Any] = Field({}, description="What it changes, by path")
    cost: Money | None = Field(None, description="The cost of those changes, in the study's own money unit")
    notes: Scalar | None = Field(None, description="Free text")
