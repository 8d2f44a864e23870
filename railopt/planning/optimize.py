"""The optimisation study, for callers that import it from here."""

from railopt.planning.studies.optimize import Optimize

__all__ = ["Optimize"]
