"""A quick look at a study's decisions, to find their faults before the heavy work."""

from dataclasses import replace

from railopt.errors import Problems
from railopt.line.model import Slot
from railopt.optimization.brief import Brief
from railopt.optimization.decisions import Menu
from railopt.optimization.layout import lay_out
from railopt.optimization.misses import check_size, widened
from railopt.optimization.tables import check_sizes, tabulate, topics_of


def survey(brief: Brief) -> set[Slot]:
    """The slots that some plan reads. Raises InputError if the tables are too large or a choice lacks a parameter."""
    topics = topics_of(brief.line, brief.menu)
    check_sizes(brief, topics)
    lay_out(brief, widened(brief, topics))
    if brief.risk:
        check_size(brief, brief.risk, widened(brief, topics))
    thinned, problems = replace(brief, menu=_thinned(brief.menu)), Problems()
    read: set[Slot] = set()
    for topic in topics:
        with problems.at():
            read |= tabulate(thinned, topic).read
    problems.raise_any()
    return read


def _thinned(menu: Menu) -> Menu:
    """One value of a range reads the same parameters as any other, and the largest dispatch ratio reads the most."""
    return menu.with_choices(
        [d.choices if d.form == "options" else (d.choices[0], *d.choices[1:][-1:]) for d in menu.decisions]
    )
