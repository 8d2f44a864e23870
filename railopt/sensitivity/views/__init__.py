"""How a sensitivity study is told."""
