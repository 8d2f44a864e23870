"""Running times."""

from pathlib import Path

from railopt.api.lines import FilePath
from railopt.errors import InputError, Problems
from railopt.line.common import DWELL
from railopt.runs.result import Result
from railopt.simulation.studies.runtime import runtime_of_files, runtime_of_line


def runtime(
    line: FilePath | None = None,
    *,
    track: FilePath | None = None,
    train: FilePath | None = None,
    dwell: str | float | None = None,
) -> Result:
    """The shortest run of a train: over a `line` file's track, or of a `train` file over a `track` file.

    `dwell` is the time at each stop of a track file.
    """
    if line and not (track or train) and dwell is None:
        return runtime_of_line(Path(line))
    if line or not (track and train):
        raise InputError("Give either a line file alone, or both --track and --train. Only those two take --dwell.")
    problems = Problems()
    with problems.at("--dwell"):
        seconds = DWELL.parse(dwell or 0)
    problems.raise_any()
    return runtime_of_files(Path(track), Path(train), seconds)
