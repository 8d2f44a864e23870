"""Which uncertain inputs matter, how far the outputs may stray, and what that means for the decision."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.units import Units
from railopt.records import Stored
from railopt.report.chart_style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table
from railopt.report.words import MOST_OUTPUTS, Measure, capital, inputs_in_words, number
from railopt.sensitivity import charts
from railopt.sensitivity.views.decision import decision_view
from railopt.sensitivity.views.odds import odds_view
from railopt.sensitivity.views.wording import each, leaders, output_measure, span


@dataclass(frozen=True)
class _Telling:
    """How one method's indices are shown."""

    name: str
    # The indices with intervals, by column. The first ranks the inputs.
    series: dict[str, str]
    axis: str
    note: str
    # What a `score` says of the `output`.
    claim: str


_SHARES = _Telling(
    "Sobol",
    {"ST": "With interactions (ST)", "S1": "On its own (S1)"},
    "Share of the variance in {}",
    "S1 is the variance that would go if the input were known; ST is what would stay if all the others were. "
    "Inputs that interact share some, so ST can add up to over 100%.",
    "is behind {score} of the uncertainty in {output}",
)
_TELLINGS = {
    "sobol": _SHARES,
    "efast": replace(_SHARES, name="eFAST"),
    "morris": _Telling(
        "Morris",
        {"mu_star": "Mean effect (μ*)"},
        "Mean effect on {}",
        "μ* is the mean size of the change, scaled to the input's whole range.",
        "moves {output} by {score} on average, across its range",
    ),
    "delta": _Telling(
        "Delta",
        {"delta": "Delta"},
        "Shift in the distribution of {} (0 to 1)",
        "Delta is how far knowing the input moves the output's whole distribution.",
        "shifts the distribution of {output} by {score}, on a scale of 0 to 1",
    ),
    "pawn": _Telling(
        "PAWN",
        {"mean": "Mean shift"},
        "Shift in the distribution of {} (0 to 1)",
        "PAWN is how far knowing the input moves the output's cumulative distribution.",
        "shifts the distribution of {output} by {score}, on a scale of 0 to 1",
    ),
}
_FURTHER = {
    "morris": [("mu", "Signed mean (μ)"), ("sigma", "Variation (σ)")],
    "delta": [("S1", "On its own (S1)")],
    "pawn": [("median", "Median"), ("maximum", "Largest")],
}


def view(result: Stored, units: Units) -> View:
    summary, decision = result.summary, decision_view(result)
    if "indices" not in summary:
        return decision
    ranking, odds = _ranking_view(result), odds_view(result)
    # A decision leads where there is one. Otherwise the ranking does, with the odds behind it.
    finding = [*decision.finding, *odds.finding[:1]] if decision.finding else [*ranking.finding, *odds.finding]
    return View(
        decision.heading,
        finding + (ranking.finding if summary["tested"] == "plan" else []),
        [*decision.charts, *ranking.charts, *odds.charts],
        [*decision.tables, *ranking.tables, *odds.tables, *_method_tables(result)],
        [*decision.figures, *odds.figures][:4],
    )


def _ranking_view(result: Stored) -> View:
    summary, indices = result.summary, result.tables["indices"]
    varying = [output for output in summary["outputs"] if output not in summary["does_not_vary"]]
    lead = summary["outputs"][0]
    made = View(
        "",
        [] if lead in varying else [f"{capital(output_measure(summary, lead).name)} does not vary with these inputs."],
    )
    for place, output in enumerate(varying[:MOST_OUTPUTS]):
        rows, what = indices[indices["output"] == output], output_measure(summary, output)
        if not place:
            made.finding.append(_finding(summary["method"], rows, what))
        made.charts.extend(_charts(summary["method"], rows, what, f"-{place + 1}" if place else ""))
        made.tables.extend(_index_tables(summary, rows, what, len(varying) - MOST_OUTPUTS))
        made.tables.extend(_pair_tables(result, output, what))
    return made


def _finding(method: str, rows: pd.DataFrame, what: Measure) -> str:
    telling = _TELLINGS[method]
    key = next(iter(telling.series))
    floor = rows["noise"] if "noise" in rows else rows[f"{key}_conf"]
    clear = rows[key] > floor
    if not clear.iloc[0]:
        return f"No input's effect on {what.name} stands clear of sampling noise; more samples are needed."
    shows: dict[str, Callable[[float], str]] = {"ST": _share, "mu_star": what.show}
    show, top = shows.get(key, "{:.2f}".format), leaders(rows, key)
    names = listing(inputs_in_words(top["input"], opening=True), most=4)
    score = span([show(value) for value in top[key]])
    if not top["converged"].all():
        score += f" (give or take {show(top[f'{key}_conf'].max())})"
    claim = telling.claim.format(score=score, output=what.name)
    if len(rows) == 1:
        claim = telling.claim.format(score="all", output=what.name) if key == "ST" else claim
        return f"{names}, the only input ranked, {claim}."
    if len(top) > 1:
        return f"{names} matter most, and are too close to rank: each {claim}."
    # A runner-up is named only if its effect shows, and then with all that can't be told from it.
    rest = rows.iloc[1:]
    shown = clear & (rows[key].map(show) != show(0.0))
    following = leaders(rest, key)
    following = following[shown[following.index]]
    if following.empty:
        return f"{names} matters most: it {claim}."
    others, scores = listing(inputs_in_words(following["input"]), most=3), [show(value) for value in following[key]]
    verb = "comes" if len(following) == 1 else "come"
    return f"{names} matters most: it {claim}. Next {verb} {others} ({span(scores)}{each(len(scores))})."


def _share(index: float) -> str:
    """An estimate can stray above the whole of the variance. The table shows it as it is."""
    return f"{min(index, 1.0):.0%}"


def _charts(method: str, rows: pd.DataFrame, what: Measure, suffix: str) -> Iterator[Chart]:
    telling, shares = _TELLINGS[method], "ST" in rows
    idle = rows[next(iter(telling.series))] == 0
    if idle.all():
        return
    rows, unseen = rows[~idle], f" Left out, with no effect in any case tried: {listing(rows['input'][idle], most=6)}."
    label = telling.axis.format(what.name) + (what.bracketed if method == "morris" else "")
    show = charts.per_cent if shares else number if method == "morris" else "{:.2f}".format
    draw = partial(
        charts.ranked_bars, rows=rows.head(MAX_BARS), series=telling.series, label=label, show=show, shares=shares
    )
    note = f"{first_of(len(rows), 'that matter most')} {telling.note} The thin lines are 95% intervals."
    note += unseen if idle.any() else ""
    yield Chart(f"ranking{suffix}", f"What moves {what.name}", draw, bars_height(len(rows)) + 0.5, note.strip())
    if method == "morris" and (single := rows.dropna(subset="sigma"))["mu_star"].any():
        note = (
            "Inputs to the right matter more. Those high up have an effect that varies from case to case, as a dwell "
            "does when its station is not always the bottleneck."
        )
        draw_plane = partial(charts.morris_plane, rows=single, unit=what.bracketed)
        yield Chart(f"morris-plane{suffix}", f"How steadily each input moves {what.name}", draw_plane, 4.0, note)


def _index_tables(summary: dict[str, Any], rows: pd.DataFrame, what: Measure, unshown: int) -> Iterator[Table]:
    method, telling = summary["method"], _TELLINGS[summary["method"]]
    spec = ",.1f" if method == "morris" and rows["mu_star"].max() > 100 else ",.3f"
    columns = [LegacyColumn("rank", "Rank", ".0f"), LegacyColumn("input", "Input")]
    for key, heading in telling.series.items():
        columns += [LegacyColumn(key, heading, spec), LegacyColumn(f"{key}_conf", "±", spec)]
    columns += [LegacyColumn(key, heading, spec) for key, heading in _FURTHER.get(method, [])]
    note = f"{telling.name}, from {summary['samples']:,} samples. ± gives a 95% interval."
    if unshown > 0:
        note += f" The result's tables hold {counted(unshown, 'more output')}."
    shown = rows.assign(remark=[_remark(row, list(telling.series)) for row in rows.to_dict("records")])
    shown["rank"] = shown["rank"].where(rows[next(iter(telling.series))] != 0)  # these have no order
    title = f"Inputs ranked by their effect on {what.name}{what.bracketed if method == 'morris' else ''}"
    columns.append(LegacyColumn("remark", "Remark"))
    yield legacy_table(
        title, shown.head(MAX_BARS), columns, note=f"{first_of(len(rows), 'that matter most')} {note}".strip()
    )
    if len(rows) > MAX_BARS:
        yield legacy_table(f"{title}, continued", shown.iloc[MAX_BARS:], columns, in_terminal=False)


def _remark(row: dict[Any, Any], keys: list[str]) -> str:
    if row[keys[0]] == 0:
        return "no effect in any case tried"
    remarks = {
        "within noise": row[keys[0]] <= row.get("noise", -1),
        "can't be told from the next": row["close_to_next"],
        "not converged": not row["converged"],
    }
    return "; ".join(remark for remark, holds in remarks.items() if holds)


def _pair_tables(result: Stored, output: str, what: Measure) -> Iterator[Table]:
    if "interactions" in result.tables:
        pairs = result.tables["interactions"]
        columns = [LegacyColumn("input", "Input"), LegacyColumn("with", "With")]
        columns += [LegacyColumn("S2", "Together (S2)", ".3f"), LegacyColumn("S2_conf", "±", ".3f")]
        note = "S2 is the variance that a pair causes beyond what each causes alone. The strongest pairs are shown."
        yield legacy_table(
            f"Interactions in {what.name}", pairs[pairs["output"] == output].head(10), columns, note=note
        )


def _method_tables(result: Stored) -> Iterator[Table]:
    if "inputs" in result.tables:
        columns = [
            LegacyColumn("input", "Input"),
            LegacyColumn("distribution", "Varies as"),
            LegacyColumn("group", "Group"),
        ]
        note = "Inputs vary independently, except through a common factor."
        yield legacy_table("Uncertain inputs", result.tables["inputs"], columns, note=note, in_terminal=False)
    if len(steps := result.tables.get("convergence", pd.DataFrame())) > 1:
        columns = [
            LegacyColumn("samples", "Samples", ",.0f"),
            LegacyColumn("widest_interval", "Widest interval (±)", ".3f"),
        ]
        note = f"The design was doubled towards a precision of {result.summary['precision']:g}."
        yield legacy_table("Convergence", steps, columns, note=note, in_terminal=False)
