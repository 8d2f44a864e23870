"""Recomputes the papers' figures, and judges each within the rounding that it was printed with."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from railopt.errors import RailoptError, listing
from railopt.formulas.throughput import HOUR
from railopt.line.evaluation import Evaluation, evaluate
from railopt.line.paths import find_elements
from railopt.line.rounding import ROUND_OFF, round_down
from railopt.validation.published import Figure, Group, Rounding, paper_files, read_paper

MATCHES = "matches"
FITTED = "matches with a fitted input"
COMPUTED = "computed from published inputs"
ROUNDED = "within the source's rounding"
MISPRINT = "known misprint"
UNPUBLISHED = "not reproducible because inputs are unpublished"
# No figure has this status unless railopt is at fault.
LOST = "match lost"

# Where the computed figure may lie, from the printed one, in units of its last digit.
_ROUNDINGS = {"nearest": (-0.5, 0.5), "down": (0.0, 1.0), "down twice": (0.0, 2.0)}
_PASSENGER_OUTPUTS = ("design_capacity", "achievable_capacity")


class Case(NamedTuple):
    """A published figure beside the computed one, with the verdict and what it puts to the test."""

    source: str
    case: str
    published: float | None
    computed: float | None
    status: str
    note: str
    tests: str


class _Found(NamedTuple):
    value: float
    fitted: bool = False
    bottlenecks: frozenset[str] = frozenset()


def validation_cases() -> Iterator[Case]:
    files = paper_files()
    if not files:
        raise RailoptError("The published cases are missing from this installation. Install railopt again.")
    for source, groups in map(read_paper, files):
        for group, line in groups:
            evaluation = evaluate(line) if line else None
            yield from (_judge(source, group, figure, evaluation) for figure in group.figures)


def validation_summary(cases: Sequence[Case]) -> dict[str, Any]:
    """How many figures there are of each status, in all and among those that test a headway formula."""
    formulas = [case for case in cases if case.tests == "headway formula"]
    printed = [case for case in formulas if case.published is not None]
    return {
        "figures": len(cases),
        "statuses": _tally(case.status for case in cases),
        "tests": _tally(case.tests for case in cases),
        "headway_formulas": {
            "figures": len(formulas),
            "published": len(printed),
            "statuses": _tally(case.status for case in printed),
        },
    }


def _tally(words: Iterable[str]) -> dict[str, int]:
    return dict(Counter(words).most_common())


def agrees(computed: float, printed: str, rounding: Rounding) -> bool:
    """Whether rounding `computed` in this way, to as many digits as `printed` has, could give `printed`."""
    unit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    low, high = _ROUNDINGS[rounding]
    gap, slack = (computed - float(printed)) / unit, ROUND_OFF * abs(computed) / unit
    if rounding == "nearest":
        return low - slack <= gap <= high + slack
    # A figure that is already whole stays as it is, so 29 is never printed as 28.
    return abs(gap) <= slack or low + slack < gap < high - slack


def _judge(source: str, group: Group, figure: Figure, evaluation: Evaluation | None) -> Case:
    found = _compute(figure, evaluation)
    status = _status(figure, found)
    note = figure.misprint or figure.rounded or figure.unpublished or figure.note or ""
    wanted = figure.expected or figure.published
    if figure.bottlenecks:
        note = f"Set by {listing(figure.bottlenecks)}."
    if found and figure.bottlenecks and found.bottlenecks != set(figure.bottlenecks):
        status, note = LOST, f"The bottleneck should be {listing(figure.bottlenecks)}."
    if found and wanted and not agrees(found.value, wanted, figure.rounding or group.rounding):
        status, note = LOST, f"It should round to {wanted}."
    published = None if figure.published is None else float(figure.published)
    computed, tests = found.value if found else None, figure.tests or group.tests
    return Case(source, f"{group.name}: {figure.case}", published, computed, status, str(note), tests)


def _status(figure: Figure, found: _Found | None) -> str:
    if figure.unpublished:
        return UNPUBLISHED
    if found is None:
        return LOST
    if figure.misprint:
        return MISPRINT
    if figure.rounded:
        return ROUNDED
    if figure.published is None:
        return COMPUTED
    return FITTED if found.fitted else MATCHES


def _compute(figure: Figure, evaluation: Evaluation | None) -> _Found | None:
    if figure.percentage:
        return _Found(100 * figure.percentage[0] / figure.percentage[1])
    if evaluation is None or figure.output is None:
        return None
    line, chosen = evaluation.line, _chosen(figure, evaluation)
    elements = [evaluation.elements[index] for index in chosen]
    if figure.pair:
        value = next(getattr(pair, figure.output) for pair in elements[0].figures.pairs if pair[:2] == figure.pair)
    else:
        (output,) = evaluation.find_outputs(figure.output)
        value = (replace(evaluation, elements=elements) if output.element is None else evaluation)[output]
    traces = [element.trace for element in elements] + [evaluation.own.trace] * (figure.output in _PASSENGER_OUTPUTS)
    fitted = any(line.labels.get(slot) == "fitted" for trace in traces for slot in trace.read)
    # The papers compare whole trains, so elements tie where those do.
    trains = {line.elements[i].name: round_down(HOUR / evaluation.elements[i].line_headway) for i in chosen}
    return _Found(float(value), fitted, frozenset(name for name in trains if trains[name] == min(trains.values())))


def _chosen(figure: Figure, evaluation: Evaluation) -> list[int]:
    """The elements that the figure stands on."""
    line = evaluation.line
    if owner := figure.at or str(figure.output).rpartition(".")[0]:
        return find_elements(line, owner)
    return [index for index, element in enumerate(line.elements) if figure.direction in (None, element.direction)]
