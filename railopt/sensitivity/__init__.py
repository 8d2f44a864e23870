"""Which inputs matter, how sure that is, and whether they change the decision."""

from railopt.runs.study_types import StudyType

STUDY_TYPES = {
    "sensitivity": StudyType(
        study="railopt.sensitivity.study:Sensitivity", view="railopt.sensitivity.views.indices:view"
    ),
    "elasticity": StudyType(
        study="railopt.sensitivity.elasticity.study:Elasticity", view="railopt.sensitivity.elasticity.views:view"
    ),
}
