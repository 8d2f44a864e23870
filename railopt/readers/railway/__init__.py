"""Tracks, trains and signalling for the simulator, in railopt's format and in others."""
