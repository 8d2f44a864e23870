"""A quick look at a study's decisions, to find their faults before the heavy work."""

from dataclasses import replace

from railopt.errors import Problems
from railopt.line.model import Slot
from railopt.planning.capacity_tables import check_sizes, tabulate, topics_of
from railopt.planning.decisions import DecisionSet
from railopt.planning.decomposition import lay_out
from railopt.planning.problem import PlanningProblem
from railopt.planning.scenario_violations import check_size, widened


def survey(problem: PlanningProblem) -> set[Slot]:
    """The slots that some plan reads. Raises InputError if the tables are too large or a choice lacks a parameter."""
    topics = topics_of(problem.line, problem.decision_set)
    check_sizes(problem, topics)
    lay_out(problem, widened(problem, topics))
    if problem.chance_constraint:
        check_size(problem, problem.chance_constraint, widened(problem, topics))
    thinned, problems = replace(problem, decision_set=_thinned(problem.decision_set)), Problems()
    read: set[Slot] = set()
    for topic in topics:
        with problems.at():
            read |= tabulate(thinned, topic).read
    problems.raise_any()
    return read


def _thinned(decision_set: DecisionSet) -> DecisionSet:
    """One value of a range reads the same parameters as any other, and the largest dispatch ratio reads the most."""
    return decision_set.with_choices(
        [d.choices if d.form == "options" else (d.choices[0], *d.choices[1:][-1:]) for d in decision_set.decisions]
    )
