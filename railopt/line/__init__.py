"""The line: its parameters, element kinds, paths and evaluation."""
