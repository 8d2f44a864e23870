"""One evaluation of a line as JSON and tables, for `railopt capacity` and for every study that shows a line."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from railopt.formulas.throughput import HOUR
from railopt.line.evaluation import Evaluation
from railopt.line.model import Slot
from railopt.line.rounding import ROUND_OFF, round_down
from railopt.line.totals import WHOLE_OUTPUTS
from railopt.report.words import rate
from railopt.study.answer import Answer


def capacity_answer(evaluation: Evaluation) -> Answer:
    line = line_summary(evaluation)
    summary: dict[str, Any] = {
        "line": line,
        "directions": list(_directions(evaluation)),
        "elements": element_rows(evaluation),
    }
    tables = {"elements": element_table(evaluation), "parts": parts_table(evaluation)}
    if pairs := pair_rows(evaluation):
        summary["pairs"], tables["pairs"] = pairs, pd.DataFrame(pairs)
    if evaluation.own.spaces is not None:
        summary["train_capacity"] = float(evaluation.own.spaces)
    return Answer(
        summary,
        tables,
        headline=line_headline(evaluation),
        warnings=list(_timetable_warnings(line)),
    )


def line_summary(evaluation: Evaluation) -> dict[str, Any]:
    """The `line` object of the JSON outputs."""
    totals = {name: None if value is None else float(value) for name, value in evaluation.totals.items()}
    whole = {name: round(value) for name in WHOLE_OUTPUTS if (value := totals[name]) is not None}
    binding = [evaluation.line.elements[index] for index in evaluation.bottlenecks]
    summary = {
        "bottleneck": binding[0].name,
        "bottlenecks": [{"name": element.name, "direction": element.direction} for element in binding],
        **totals,
        **whole,
    }
    scheduled = evaluation.line.values.get(Slot(None, "scheduled_trains_per_hour"))
    if scheduled is not None:
        summary["scheduled_trains_per_hour"] = scheduled
        summary["utilisation"] = scheduled / float(evaluation.totals["trains_per_hour"] or 1)
        summary["spare_trains_per_hour"] = whole["whole_trains_per_hour"] - scheduled
    return summary


def line_headline(evaluation: Evaluation) -> dict[str, Any]:
    """The line's figures as flat scalars, with every binding element named."""
    figures = {name: value for name, value in line_summary(evaluation).items() if value is not None}
    del figures["bottlenecks"]
    return figures | {"bottleneck": "; ".join(evaluation.line.elements[i].label for i in evaluation.bottlenecks)}


def element_rows(evaluation: Evaluation) -> list[dict[str, Any]]:
    """The `elements` list of the JSON outputs, in file order."""
    line_rate, rows = evaluation.totals["trains_per_hour"], []
    for index, (element, result) in enumerate(zip(evaluation.line.elements, evaluation.elements, strict=True)):
        binds = bool(evaluation.binds(index))
        rows.append(
            {
                "name": element.name,
                "direction": element.direction,
                "kind": element.kind,
                **{name: float(result.output(name, line_rate)) for name in result.output_names},
                "share": float(result.share),
                "line_trains_per_hour": float(HOUR / result.line_headway),
                "slack_s": 0.0
                if binds
                else float((evaluation.totals["headway_s"] - result.line_headway) / result.share),
                "bottleneck": binds,
                "parts": {part: float(time) for part, time in result.figures.parts.items()},
            }
        )
    return rows


def element_table(evaluation: Evaluation) -> pd.DataFrame:
    """One row an element, in file order. `element` is its name with its direction."""
    table = pd.DataFrame(element_rows(evaluation)).drop(columns="parts")
    table.insert(0, "element", [element.label for element in evaluation.line.elements])
    return table


def parts_table(evaluation: Evaluation) -> pd.DataFrame:
    """What each operating headway is made of, the margin included."""
    rows = []
    for element, result in zip(evaluation.line.elements, evaluation.elements, strict=True):
        outputs = result.figures.outputs
        parts = {**result.figures.parts, "margin": outputs["headway_s"] - outputs["signal_headway_s"]}
        rows += [(element.label, part, float(time)) for part, time in parts.items()]
    return pd.DataFrame(rows, columns=["element", "part", "time_s"])


def pair_rows(evaluation: Evaluation) -> list[dict[str, Any]]:
    """The pair matrix of each mixed-traffic section: one row for each class that follows another."""
    rows = []
    for element, result in zip(evaluation.line.elements, evaluation.elements, strict=True):
        for pair in result.figures.pairs:
            row = {"element": element.label, **pair._asdict(), **pair.behind}
            del row["behind"]
            rows.append({key: value if isinstance(value, str) else float(value) for key, value in row.items()})
    return rows


def _directions(evaluation: Evaluation) -> Iterator[dict[str, Any]]:
    """What each direction could carry on its own. An element with no direction serves both.

    With more than two, nothing says which of them such an element serves, so there are no figures.
    """
    pairs = list(zip(evaluation.line.elements, evaluation.elements, strict=True))
    directions = dict.fromkeys(element.direction for element, _ in pairs if element.direction)
    for direction in directions if len(directions) <= 2 else ():
        headways = {e.name: float(result.line_headway) for e, result in pairs if e.direction in (None, direction)}
        longest = max(headways.values())
        yield {
            "direction": direction,
            "trains_per_hour": HOUR / longest,
            "whole_trains_per_hour": int(round_down(HOUR / longest)),
            "bottlenecks": [name for name, headway in headways.items() if headway * (1 + ROUND_OFF) >= longest],
        }


def _timetable_warnings(line: dict[str, Any]) -> Iterator[str]:
    if line.get("utilisation", 0) > 1 + ROUND_OFF:
        yield (
            f"The timetable already runs {line['scheduled_trains_per_hour']:g} trains/h, but these inputs allow only "
            f"{rate(line['trains_per_hour'])}. Check the values for {line['bottleneck']}, the assumed ones first."
        )
