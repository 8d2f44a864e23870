"""The questions put to the simulator: `simulate`, `signals`, a running time, and the verification of a plan."""
