"""`study: elasticity`: one parameter at a time."""
