"""Joins a line to the simulator, and turns what the simulator finds into tables."""
