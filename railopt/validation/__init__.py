"""The papers' printed figures, recomputed and judged.

`published` reads the papers' figures, `checks` recomputes and judges them as `results`, and `views` lists them.
"""
