"""What a line carries as it stands, and what limits it."""

from railopt.runs.study_types import StudyType

STUDY_TYPES = {
    "capacity": StudyType(study="railopt.line_capacity.study:CapacityStudy", view="railopt.line_capacity.views:view"),
}
