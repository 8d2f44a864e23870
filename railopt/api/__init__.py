"""The public functions, each a thin mirror of a command."""
