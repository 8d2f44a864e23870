"""How runs and simulations are told."""
