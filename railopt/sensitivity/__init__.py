"""Which inputs matter, how sure that is, and whether they change the decision.

`study: sensitivity` reads its file (config.py) into an analysis spec and an analysis target (analysis_target.py): the
line, some strategies (strategies.py) or a plan (plans.py). The target gives a model of the uncertain inputs (model.py,
line_model.py), which one of the methods/ samples and analyses at the size that design.py sets. sample_table.py stands
in for all that where the cases already exist. summaries.py turns the arrays into the records of results.py, and views/,
wording.py and charts.py show them.

`study: elasticity`, in elasticity/, moves one factor at a time.
"""

from railopt.runs.study_types import StudyType

STUDY_TYPES = {
    "sensitivity": StudyType(
        study="railopt.sensitivity.study:SensitivityStudy", view="railopt.sensitivity.views.indices:view"
    ),
    "elasticity": StudyType(
        study="railopt.sensitivity.elasticity.study:ElasticityStudy", view="railopt.sensitivity.elasticity.views:view"
    ),
}
