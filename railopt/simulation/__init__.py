"""Train runs, blocking times and traffic under signals, on SI values and frozen records.

Only `railopt.simulation.compiled` imports Numba, and only functions that run a train import that.
"""

from railopt.runs.study_types import StudyType

STUDY_TYPES = {
    "simulate": StudyType(study="railopt.simulation.simulate:Simulate", view="railopt.simulation.views.simulate:view"),
    "signals": StudyType(study="railopt.simulation.signals:Signals", view="railopt.simulation.views.signals:view"),
    "runtime": StudyType(study=None, view="railopt.simulation.views.runtime:view"),
}
