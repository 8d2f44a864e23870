"""Decisions to proven plans, with Pyomo and HiGHS.

In reading order:

- `problem`, `decisions` and `prices` state the problem. `config` reads its decisions from a study file.
- `capacity_tables` evaluates each element over its decisions, in `evaluation_batches`. `chance_constraint` does the
  same for sampled scenarios. `decomposition` sorts the tables into blocks, and `design_space` lays them in one matrix.
  `traffic` does so for a network whose frequencies are variables.
- `service` says which trains a plan runs, and `constraints` what that asks of the design space.
- `optimiser` finds the best plan from the cheapest, by one of two `methods`: the threshold `search`, or the `milp`,
  which also has the open Pyomo model and the boundary to HiGHS. `solving` has every solve's mode and result.
- `programme` finds the best plan over several periods.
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
