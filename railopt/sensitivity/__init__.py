"""Uncertain inputs to a design, the design to outputs, and the outputs to indices."""
