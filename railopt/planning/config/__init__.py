"""A study's `decisions`, from its own keys or from a project list."""
