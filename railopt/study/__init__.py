"""Study files, the runner and result folders."""
