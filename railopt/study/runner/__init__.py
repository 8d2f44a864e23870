"""Where work runs: this process, joblib processes or a Dask cluster, with checkpoints and progress."""
