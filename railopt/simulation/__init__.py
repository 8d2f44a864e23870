"""Train runs, blocking times and traffic under signals.

`config` reads the files, and `railway` joins what they say to a line's parameters. `engine` does the physics and the
signalling, on SI values. `studies` put questions to it, and store the answers as the records of `results`, which
`views` and `charts` show. Other features come in through `interface`.
"""

from railopt.runs.study_types import StudyType

STUDY_TYPES = {
    "simulate": StudyType(
        study="railopt.simulation.studies.simulate:SimulateStudy", view="railopt.simulation.views.simulate:view"
    ),
    "signals": StudyType(
        study="railopt.simulation.studies.signals:SignalsStudy", view="railopt.simulation.views.signals:view"
    ),
    "runtime": StudyType(study=None, view="railopt.simulation.views.runtime:view"),
}
