"""The Pyomo models of a plan, and the method that puts a whole study to a MILP solver.

- `open_model`: the choices, the rules between them and the cost, in the planner's terms.
- `user_constraints`: what a user adds to the open model, made linear.
- `design_model`: one setting and one design a block, which the search's covering model extends too.
- `levels` and `reduction`: the traffic that each design carries, and what can be left out of the model.
- `capacity_model`, `fleets` and `objectives`: the rows of the works and the service together.
- `optimiser`: the method. `whole_model`: the same model, as users get it.
- `solver` and `matrix`: the one boundary to HiGHS. `other_solvers`: any other that Pyomo knows.

Importing any of these loads Pyomo, so the rest of the package imports them only when it has a model to solve.
"""
