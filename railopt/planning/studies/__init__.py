"""A module for each planning study: its file keys, how it drives the optimiser, and the result that it builds.

`base` has what all four share, and `plan_records` turns evaluated plans into records. `optimize` draws on `best_plan`
and `reliable`, `compare` on `strategies`, and `programme` on `phases`.
"""
