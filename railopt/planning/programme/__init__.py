"""The optimiser for several periods: what to build in which of them.

`problem` has the horizon and the schedule, and `service_levels` what each period could run. `model` and
`valid_inequalities` state the Pyomo model, and `search` solves it by row generation.
"""
