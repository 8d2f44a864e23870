"""The charts of runs and simulations."""
