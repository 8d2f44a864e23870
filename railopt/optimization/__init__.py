"""Decisions to a proven plan: option tables, a covering model for each target, and a search over the targets."""
