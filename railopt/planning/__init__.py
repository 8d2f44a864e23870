"""Decisions to proven plans, with Pyomo and HiGHS."""

from railopt.runs.study_types import StudyType

STUDY_TYPES = {
    "optimize": StudyType(study="railopt.planning.optimize:Optimize", view="railopt.planning.views.optimize:view"),
    "frontier": StudyType(study="railopt.planning.frontier:FrontierStudy", view="railopt.planning.views.frontier:view"),
    "compare": StudyType(study="railopt.planning.compare:Compare", view="railopt.planning.views.compare:view"),
    "programme": StudyType(
        study="railopt.planning.programme.study:ProgrammeStudy", view="railopt.planning.views.programme:view"
    ),
}
