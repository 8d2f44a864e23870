"""Decisions to proven plans, with Pyomo and HiGHS.

In reading order:

- `problem`, `decisions` and `prices` state the problem. `config` reads its decisions from a study file.
- `capacity_tables` evaluates each element over its decisions, in `evaluation_batches`. `chance_constraint` does the
  same for sampled scenarios. `decomposition` sorts the tables into blocks, and `design_space` lays them in one matrix.
- `solving` has every solve's mode and result, and `milp` the open Pyomo model and the boundary to HiGHS.
- `search` finds the best single plan, and `programme` the best over several periods.
- `evaluated_plan` checks a plan against the formulas. `explain` says why it is the best, and `conflict` why none is.
- `studies` puts each study's question to the optimiser and builds the records of `results`, which `views` and `charts`
  show without loading a solver.
"""

from railopt.runs.study_types import StudyType

_STUDIES, _VIEWS = "railopt.planning.studies", "railopt.planning.views"

STUDY_TYPES = {
    "optimize": StudyType(study=f"{_STUDIES}.optimize:Optimize", view=f"{_VIEWS}.optimize:view"),
    "frontier": StudyType(study=f"{_STUDIES}.frontier:FrontierStudy", view=f"{_VIEWS}.frontier:view"),
    "compare": StudyType(study=f"{_STUDIES}.compare:CompareStudy", view=f"{_VIEWS}.compare:view"),
    "programme": StudyType(study=f"{_STUDIES}.programme:ProgrammeStudy", view=f"{_VIEWS}.programme:view"),
}
