"""Sweeps: their points, and the rows that each gives."""
