"""The line, or another study, over a grid and in named scenarios."""

from railopt.runs.study_types import StudyType

STUDY_TYPES = {
    "sweep": StudyType(study="railopt.sweep.study:Sweep", view="railopt.sweep.views:view"),
}
