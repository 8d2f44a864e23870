"""The line, or another study, over a grid and in named scenarios.

`config` holds the file's keys, and `points` numbers the grid and the scenarios. `rows` works out a range of points in a
worker, `summary` gathers the rows into `results` as they go by, and `study` runs these. `views` and `charts` show them.
"""

from railopt.runs.study_types import StudyType

STUDY_TYPES = {
    "sweep": StudyType(study="railopt.sweep.study:Sweep", view="railopt.sweep.views:view"),
}
