"""What the planning studies share: their keys, and plans as tables."""
