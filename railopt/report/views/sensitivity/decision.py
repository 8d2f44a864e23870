"""Whether uncertainty changes the decision: strategies, a fixed plan, or a plan made afresh in each case."""

from functools import partial
from typing import Any

import pandas as pd

from railopt.errors import listing
from railopt.report.charts import sensitivity as charts
from railopt.report.charts.sensitivity import per_cent
from railopt.report.charts.style import MAX_BARS, bars_height, first_of
from railopt.report.view import Chart, Column, Stored, Table, View, table
from railopt.report.words import Measure, measure, number, ties


def decision_view(result: Stored) -> View:
    tell = {"strategies": _strategies, "plan": _fixed_plan, "reoptimized": _reoptimised}.get(result.summary["tested"])
    return tell(result) if tell else View("Sensitivity", [])


def _strategies(result: Stored) -> View:
    decision, rows, knowing = result.summary["decision"], result.tables["strategies"], result.tables["value_of_knowing"]
    output, name = measure(decision["output"]), decision["recommended"]
    payoff = Measure("net benefit", "") if decision["worth"] else Measure(f"gain in {output.name}", output.unit)
    unit, best = payoff.bracketed or " (money)" * bool(decision["worth"]), decision["strategies"][name]
    equals = rows["strategy"][ties(rows["expected_payoff"], best["expected_payoff"]) & (rows["strategy"] != name)]
    tied = f" (a tie with {listing(equals, most=3)})" if len(equals) else ""
    finding = [
        f"The best choice on average is {name}, with an expected {payoff.name} of "
        f"{payoff.show(best['expected_payoff'])}{tied}; it turns out best in {per_cent(best['chance_best'])} of cases.",
        _what_to_measure(decision, knowing, payoff),
    ]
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
            Chart("value-of-knowing", "What to measure before spending", draw, bars_height(len(knowing)), note)
        )
    figures = [
        (per_cent(best["chance_best"]), f"chance that {name} is best"),
        (payoff.show(best["expected_payoff"]), f"expected {payoff.name}"),
        (payoff.show(decision["value_of_knowing_all"]), "value of knowing every input"),
    ]
    tables = [_strategy_table(decision, rows, output, unit), _knowing_table(knowing, unit)]
    return View("Choosing under uncertainty", finding, drawn, tables, figures)


def _what_to_measure(decision: dict[str, Any], knowing: pd.DataFrame, payoff: Measure) -> str:
    first, everything = knowing.iloc[0], decision["value_of_knowing_all"]
    if not everything:
        return "No case would change that choice, so there is nothing to measure first."
    if not first["value"]:
        return f"No one input could change that choice; knowing them all would be worth {payoff.show(everything)}."
    names = knowing["input"][ties(knowing["value"], first["value"])]
    inputs, which = listing(names, "or", most=4), "it" if len(names) == 1 else "any one"
    return (
        f"Before spending, find out about {inputs}: knowing {which} is worth {payoff.show(first['value'])}, "
        f"of {payoff.show(everything)} for knowing everything."
    )


def _strategy_table(decision: dict[str, Any], rows: pd.DataFrame, output: Measure, unit: str) -> Table:
    headings = {
        "expected_cost": "Cost",
        "expected_output": output.axis,
        "expected_payoff": f"Payoff{unit}",
        "expected_regret": f"Regret{unit}",
    }
    columns = [
        Column("strategy", "Strategy"),
        *(
            Column(key, heading, ",.2f" if rows[key].abs().max() < 1000 else ",.0f")
            for key, heading in headings.items()
        ),
        Column("chance_best", "Chance of being best", ".1%"),
        *([Column("chance_within_budget", "Within budget", ".1%")] if decision["budget"] is not None else []),
    ]
    priced = f", at {decision['worth']:,g} a unit, less cost" if decision["worth"] else ""
    note = (
        f"Figures are means. Payoff is the gain in {output.name}{priced}. Regret is the shortfall from the strategy "
        f"that turns out best. The figures that follow are for {decision['recommended']}, if it is built."
    )
    return table("Strategies, best first", rows, columns, note=note, marked="recommended")


def _knowing_table(knowing: pd.DataFrame, unit: str) -> Table:
    spec = ",.3f" if knowing["value"].max() < 100 else ",.0f"
    columns = [
        Column("input", "Input"),
        Column("value", f"Value{unit}", spec),
        Column("value_conf", "±", spec),
        Column("changes_choice", "Chance that it changes the choice", ".0%"),
    ]
    return table("Value of knowing each input exactly", knowing, columns)


def _fixed_plan(result: Stored) -> View:
    plan, heading = result.summary["plan"], "A plan under uncertainty"
    if plan["cost"] is None:
        return View(heading, [f"There is no plan to test: the optimisation is {plan['status']}. Run it to see why."])
    rows = result.tables["plan"]
    cost = f"{plan['cost']:,.10g} {result.summary.get('money_unit') or ''}".strip()
    finding = f"The plan that is best at today's values costs {cost}"
    figures = []
    if (within := result.summary.get("within_budget")) and within["chance"] < 1:
        finding += f", and stays within budget in {per_cent(within['chance'])} of cases"
        figures.append((per_cent(within["chance"]), "chance of staying within budget"))
    shown = rows.assign(choice=rows["choice"].fillna("As it is"))
    listed = table("The plan, held fixed", shown, [Column("decision", "Decision"), Column("choice", "Choice")])
    return View(heading, [f"{finding}."], [], [listed], figures)


def _reoptimised(result: Stored) -> View:
    rows = result.tables["investments"]
    sure, doubtful = rows[rows["chance"] >= 0.9], rows[rows["chance"].between(0.1, 0.9, inclusive="neither")]
    count = "1 investment is" if len(sure) == 1 else f"{len(sure) or 'no'} investments are"
    finding = [
        f"With the best plan found afresh in {result.summary['cases']:,} cases, {count} chosen 9 times in 10 or more."
    ]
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
        Column("investment", "Investment"),
        Column("chance", "Chosen", ".1%"),
        Column("usual", "Most often"),
        Column("chosen_today", "At today's values"),
    ]
    listed = table("Investments, most often chosen first", rows, columns, marked="today")
    figures = [(per_cent(result.summary["same_as_today"]["chance"]), "of cases give exactly today's plan")]
    return View("How stable the plan is", finding, drawn if len(rows) else [], [listed], figures)
