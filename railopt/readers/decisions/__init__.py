"""A study's decisions, rules and constraints."""
