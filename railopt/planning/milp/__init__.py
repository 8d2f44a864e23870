"""What every Pyomo model of a plan shares: the variables that users see, their own constraints, and the solver.

- `open_model`: the choices, the rules between them and the cost, in the planner's terms.
- `user_constraints`: what a user adds to the open model, made linear.
- `solver` and `matrix`: the one boundary to HiGHS.

Importing any of these loads Pyomo, so the rest of the package imports them only when it has a model to solve.
"""
