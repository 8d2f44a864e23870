"""The charts of the planning studies."""
