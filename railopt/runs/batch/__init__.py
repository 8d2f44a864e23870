"""Many studies in one run.

`running` finds the study files and runs them, `publisher` takes each to its result folder, and `outcome` says how each
one ended.
"""
