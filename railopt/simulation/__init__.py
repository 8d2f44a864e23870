"""Train runs, blocking times and traffic under signals, on SI values and frozen records.

Only `railopt.simulation.compiled` imports Numba, and only functions that run a train import that.
"""
