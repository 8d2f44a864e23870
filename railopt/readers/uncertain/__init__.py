"""Uncertain inputs: their distributions, observed values and tables of samples."""
