"""The papers' printed figures, recomputed and judged."""
