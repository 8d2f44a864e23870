"""Whether uncertainty changes the decision: strategies, a fixed plan, or a plan made afresh in each case."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import listing
from railopt.records import Stored
from railopt.report.chart_style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, LegacyColumn, Table, View, legacy_table
from railopt.report.words import Measure, inputs_in_words, measure_among, never_rounding_up, number, ties
from railopt.sensitivity import charts
from railopt.sensitivity.charts import per_cent
from railopt.sensitivity.decision import AS_IT_IS
from railopt.sensitivity.views.wording import leaders

# A survey is advised only if it could add this share to what the best strategy is expected to gain.
_WORTH_A_SURVEY = 0.05


def decision_view(result: Stored) -> View:
    tell = {"strategies": _strategies, "plan": _fixed_plan, "reoptimized": _reoptimised}.get(result.summary["tested"])
    return tell(result) if tell else View("Sensitivity", [])


def _strategies(result: Stored) -> View:
    decision, rows, knowing = result.summary["decision"], result.tables["strategies"], result.tables["value_of_knowing"]
    output, name = measure_among(decision["output"], result.summary["outputs"]), decision["recommended"]
    gain = f"{'gain' if decision['more_is_better'] else 'cut'} in {output.name}"
    payoff = Measure("net benefit", "") if decision["worth"] else Measure(gain, output.unit)
    unit, best = payoff.bracketed or " (money)" * bool(decision["worth"]), decision["strategies"][name]
    finding = [" ".join(_choice(decision, rows, payoff)), _what_to_measure(decision, knowing, payoff)]
    shown = rows.head(MAX_BARS)
    chances = shown.rename(columns={"chance_best": "chance", "chance_best_low": "low", "chance_best_high": "high"})
    odds = partial(charts.odds, labels=list(shown["strategy"]), rows=chances, marked="recommended")
    height, label = bars_height(len(rows)) + 0.4, payoff.axis.removesuffix(payoff.bracketed) + unit
    drawn = [
        Chart("payoffs", "What each strategy may gain", partial(charts.payoffs, rows=shown, label=label), height),
        Chart(
            "chance-best",
            "How often each strategy turns out best",
            partial(odds, key=("Best on average", "Others"), label="Chance of being best"),
            height,
        ),
    ]
    if knowing["value"].any():
        bars = partial(charts.ranked_bars, rows=knowing.head(MAX_BARS), series={"value": ""}, show=number, shares=False)
        note = f"The most that a study of one input could be worth. {first_of(len(knowing), 'worth most')}".strip()
        draw = partial(bars, label=f"Value of knowing it exactly{unit}")
        drawn.append(
            Chart("value-of-knowing", "What each input is worth to know", draw, bars_height(len(knowing)), note)
        )
    figures = [
        (
            per_cent(best["chance_best"]),
            "chance that no change is best" if name == AS_IT_IS else f"chance that {name} is best",
        ),
        (payoff.show(best["expected_payoff"]), f"expected {payoff.name}"),
        (payoff.show(decision["value_of_knowing_all"]), "value of knowing every input"),
    ]
    tables = [_strategy_table(decision, rows, output, gain, unit), _knowing_table(knowing, unit)]
    return View("Choosing under uncertainty", finding, drawn, tables, figures)


def _called(strategy: str) -> str:
    return "leaving the line as it is" if strategy == AS_IT_IS else strategy


def _choice(decision: dict[str, Any], rows: pd.DataFrame, payoff: Measure) -> Iterator[str]:
    name = decision["recommended"]
    best, others = decision["strategies"][name], rows[rows["strategy"] != name]
    expected = f", with an expected {payoff.name} of {payoff.show(best['expected_payoff'])}" * (name != AS_IT_IS)
    often = f"it turns out best in {per_cent(best['chance_best'])} of cases"
    likelier = others[others["chance_best_low"] > best["chance_best_high"]].sort_values("chance_best", ascending=False)
    for row in likelier.head(2).to_dict("records"):
        often += f", and {_called(row['strategy'])} in {per_cent(row['chance_best'])}"
    yield f"The best choice on average is {_called(name)}{expected}; {often}."
    equal = ties(others["expected_payoff"], best["expected_payoff"])
    if equal.any():
        cheapest = (others["expected_cost"][equal] > best["expected_cost"]).all()
        yield f"It ties with {_strategy_names(others[equal])}{', but costs less' if cheapest else ''}."
    if "close_to_best" in others and len(close := others[others["close_to_best"] & ~equal]):
        yield f"Its lead over {_strategy_names(close)} is within sampling error."
    if not decision["worth"] and best["expected_cost"]:
        yield f"With no worth given, its cost of {number(best['expected_cost'])} is not weighed against its benefit."


def _strategy_names(rows: pd.DataFrame) -> str:
    return listing(map(_called, rows["strategy"]), most=3)


def _what_to_measure(decision: dict[str, Any], knowing: pd.DataFrame, payoff: Measure) -> str:
    if not decision["value_of_knowing_all"]:
        return "No other choice gains more in any case tried, so there is nothing to measure first."
    everything, most = payoff.show(decision["value_of_knowing_all"]), knowing["value"].iloc[0]
    if most <= knowing["value_conf"].iloc[0]:
        return f"No one input is clearly worth knowing first; knowing them all would be worth {everything}."
    names = inputs_in_words(leaders(knowing, "value")["input"])
    inputs, which = listing(names, "or", most=4), "it" if len(names) == 1 else "any one"
    value = f"{'up to ' if len(names) > 1 else ''}{payoff.show(most)}"
    benefit = decision["strategies"][decision["recommended"]]["expected_payoff"]
    if benefit <= 0:  # there is no benefit to weigh a survey against
        return f"Knowing {inputs} before choosing would be worth {value}, and knowing every input {everything}."
    share = f"{per_cent(most / benefit, 1) if most < 0.1 * benefit else f'{most / benefit:,.0%}'} of the {payoff.name}"
    if most < _WORTH_A_SURVEY * benefit:
        return (
            f"A survey of any one input would add little: at best, knowing {inputs} is worth {payoff.show(most)} "
            f"({share}). Knowing every input is worth {everything}."
        )
    return (
        f"Before spending, find out about {inputs}: knowing {which} exactly is worth {value} ({share}), "
        f"and knowing every input {everything}."
    )


def _strategy_table(decision: dict[str, Any], rows: pd.DataFrame, output: Measure, gain: str, unit: str) -> Table:
    headings = {
        "expected_cost": "Cost",
        "expected_output": output.axis,
        "expected_payoff": f"Payoff{unit}",
        "expected_regret": f"Regret{unit}",
    }
    columns = [
        LegacyColumn("strategy", "Strategy"),
        *(
            LegacyColumn(key, heading, ",.2f" if rows[key].abs().max() < 1000 else ",.0f")
            for key, heading in headings.items()
        ),
        LegacyColumn("chance_best", "Chance of being best", ".1%"),
        *([LegacyColumn("chance_within_budget", "Within budget", ".1%")] if decision["budget"] is not None else []),
    ]
    priced = f", at {decision['worth']:,.10g} a unit, less cost" if decision["worth"] else ""
    notes = [
        "Figures are means, counting only whole trains." if decision.get("whole_trains") else "Figures are means.",
        f"Payoff is the {gain}{priced}.",
        "Regret is the shortfall from the strategy that turns out best.",
        "A tie goes to the cheapest, and is shared if they cost the same.",
    ]
    if rows["chance_within_budget"].min() < 1:
        notes.append(f"Over budget, a strategy is not built and its payoff is 0; its {output.name} is as if built.")
    name = decision["recommended"]
    notes.append(f"The figures that follow are for {'the line as it is' if name == AS_IT_IS else f'{name}, if built'}.")
    if output.unit == "trains/h":
        rows = rows.assign(expected_output=never_rounding_up(rows["expected_output"], 2))
    return legacy_table("Strategies, best first", rows, columns, note=" ".join(notes), marked="recommended")


def _knowing_table(knowing: pd.DataFrame, unit: str) -> Table:
    spec = ",.3f" if knowing["value"].max() < 100 else ",.0f"
    columns = [
        LegacyColumn("input", "Input"),
        LegacyColumn("value", f"Value{unit}", spec),
        LegacyColumn("value_conf", "±", spec),
        LegacyColumn("changes_choice", "Chance that it changes the choice", ".0%"),
    ]
    note = "Each value is the most that a survey of that input could be worth. ± gives a 95% interval."
    return legacy_table("Value of knowing each input exactly", knowing, columns, note=note)


def _fixed_plan(result: Stored) -> View:
    plan, heading = result.summary["plan"], "A plan under uncertainty"
    if plan["cost"] is None:
        return View(heading, [f"There is no plan to test: the optimisation is {plan['status']}. Run it to see why."])
    rows = result.tables["plan"]
    cost = f"{plan['cost']:,.10g} {result.summary.get('money_unit') or ''}".strip()
    basis = "for its reliability target" if result.summary.get("planned_for_risk") else "at today's values"
    proof = "" if plan["status"] == "optimal" else " found in the time"
    finding = f"The best plan{proof} {basis} costs {cost}"
    figures = []
    if (within := result.summary.get("within_budget")) and within["chance"] < 1:
        finding += f", and stays within budget in {per_cent(within['chance'])} of cases"
        figures.append((per_cent(within["chance"]), "chance of staying within budget"))
    shown = rows.assign(choice=rows["choice"].fillna(AS_IT_IS))
    listed = legacy_table(
        "The plan, held fixed", shown, [LegacyColumn("decision", "Decision"), LegacyColumn("choice", "Choice")]
    )
    return View(heading, [f"{finding}."], [], [listed], figures)


def _reoptimised(result: Stored) -> View:
    summary, rows = result.summary, result.tables["investments"]
    sure = rows[rows["chance"] >= 0.9]
    # One that today's plan buys is in doubt however seldom it is chosen.
    doubtful = rows[(rows["chance"] < 0.9) & ((rows["chance"] > 0.1) | rows["today"])]
    count = "1 investment is" if len(sure) == 1 else f"{len(sure) or 'no'} investments are"
    finding = [f"With the best plan found afresh in {summary['cases']:,} cases, {count} chosen 9 times in 10 or more."]
    if share := summary["statuses"].get("infeasible"):
        finding.append(f"In {per_cent(share)} of cases no plan meets the constraints, and the line is left as it is.")
    if len(doubtful):
        named = doubtful["investment"] + " (" + doubtful["chance"].map(per_cent) + ")"
        finding.append(f"The case for {listing(named, most=4)} depends on how things turn out.")
    shown = rows.head(MAX_BARS)
    draw = partial(
        charts.odds,
        labels=list(shown["investment"]),
        rows=shown,
        marked="today",
        key=("In today's best plan", "Not in it"),
        label="Share of cases in which it is chosen",
    )
    note = first_of(len(rows), "chosen most often")
    drawn = [Chart("investments", "How often each investment is chosen", draw, bars_height(len(rows)) + 0.4, note)]
    columns = [
        LegacyColumn("investment", "Investment"),
        LegacyColumn("chance", "Chosen", ".1%"),
        LegacyColumn("interval", "95% interval", "s"),
        LegacyColumn("usual", "Most often"),
        LegacyColumn("chosen_today", "At today's values"),
    ]
    intervals = [f"{low:.0%} to {high:.0%}" for low, high in zip(rows["low"], rows["high"], strict=True)]
    listed = legacy_table(
        "Investments, most often chosen first", rows.assign(interval=intervals), columns, marked="today"
    )
    same = (per_cent(summary["same_as_today"]["chance"]), "of cases give exactly today's plan")
    figures = [] if summary["plan"]["cost"] is None else [same]
    return View("How stable the plan is", finding, drawn if len(rows) else [], [listed], figures)
