"""Decisions to proven plans, with Pyomo and HiGHS.

`config` reads a study file's decisions. The modules at this level are the optimiser, and `programme` is its form for
several periods. `studies` puts each study's question to it and builds the records of `results`, which `views` and
`charts` show without loading a solver.
"""

from railopt.runs.study_types import StudyType

_STUDIES, _VIEWS = "railopt.planning.studies", "railopt.planning.views"

STUDY_TYPES = {
    "optimize": StudyType(study=f"{_STUDIES}.optimize:Optimize", view=f"{_VIEWS}.optimize:view"),
    "frontier": StudyType(study=f"{_STUDIES}.frontier:FrontierStudy", view=f"{_VIEWS}.frontier:view"),
    "compare": StudyType(study=f"{_STUDIES}.compare:CompareStudy", view=f"{_VIEWS}.compare:view"),
    "programme": StudyType(study=f"{_STUDIES}.programme:ProgrammeStudy", view=f"{_VIEWS}.programme:view"),
}
