"""Distributions and uncertain inputs, for planning and sensitivity alike."""
