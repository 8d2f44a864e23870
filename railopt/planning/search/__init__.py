"""The threshold search, which finds and proves the best single plan.

A line's throughput is the minimum over its elements. Fixing a threshold on it removes that minimum, and leaves a
covering problem over the design space. From the outside in:

- `threshold`: branches on intervals of the trains per hour run.
- `intervals`: what a plan must meet, relaxed to one throughput interval.
- `interval_search`: the cheapest plan in one interval, best-first over the line-wide settings.
- `relaxation`: lower bounds and dominance, which dispose of most settings and designs.
- `covering_model`: the Pyomo model that settles what is left.
- `export`: that model unpruned, for other solvers to read.
"""
