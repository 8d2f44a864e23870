"""The simulator, on SI values. It knows nothing of files, studies or reports.

A `train` on a `track` makes a `run`. With `signalling` and safe `braking`, a run has `blocking` times, which give the
minimum headway and the best `placement` of signals. `traffic` drives trains past the signals in time steps, and
`experiments` sends whole peak periods through it. Only `compiled` imports Numba, and only when a train is run.
"""
