"""Tracks, trains and simulation settings: our own keys, railtoolkit's and TTOBench's."""
