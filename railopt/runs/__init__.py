"""What every study shares: loading, executors, result folders and batches."""
