"""Drawing on Matplotlib axes. Modules here import Matplotlib for type checking only; `svg` alone loads it."""
