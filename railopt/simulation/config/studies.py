"""The keys of `study: simulate` and `study: signals`."""

from pydantic import Field

from railopt.files.sections import Scalar
from railopt.runs.study import StudyFile


class SimulateFile(StudyFile):
    """The keys of `study: simulate`."""

    headways: list[Scalar] = Field(
        [], max_length=8, description="Headways to look at closely. Default: the minimum, and two shorter ones"
    )
    period: Scalar = Field("1 h", description="How long trains keep departing")
    dwell_noise: list[Scalar] = Field(["10 %"], max_length=8, description="Each is the most by which dwells vary")
    replications: int = Field(10, ge=2, le=10_000, description="Runs for each kind of random dwell")
    seed: int = Field(0, ge=0, description="Seed of the random dwells")


class SignalsFile(StudyFile):
    """The keys of `study: signals`."""

    signals: int | None = Field(None, ge=1, description="Find the least headway with at most this many signals")
    budget: float | None = Field(None, ge=0, description="Find the least headway that this buys")
    target_headway: Scalar | None = Field(None, description="Find the fewest signals that reach this headway")
    cost_per_signal: float | None = Field(None, gt=0, description="The cost of each signal that is not fixed")
    candidates: list[Scalar] = Field([], description="The places where a signal may stand")
    candidate_spacing: Scalar = Field("10 m", description="Without candidates: the step between places")
    min_spacing: Scalar = Field("50 m", description="The least distance between two signals")
    fixed: list[Scalar] = Field([], description="Places that must have a signal")
    forbidden: list[list[Scalar]] = Field([], description="Stretches with no signal, each [from, to]")
