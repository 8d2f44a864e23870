"""Many studies in one run, each taken to its result folder."""
