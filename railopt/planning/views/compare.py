"""Named strategies side by side, against the frontier."""

from collections.abc import Iterator
from functools import partial

from railopt.errors import counted, listing
from railopt.line.rounding import ROUND_OFF
from railopt.line.units import Units
from railopt.line_capacity.results import LineSummary
from railopt.planning.charts import frontier as charts
from railopt.planning.results import ComparedSummary, CompareResult, CompareSummary, PointRow
from railopt.planning.views.constraints import bound_in_words
from railopt.planning.views.frontier import items_of
from railopt.planning.views.plans import (
    Money,
    first_few,
    items_in_words,
    left_out,
    passengers,
    shopping_list,
    train_costs,
)
from railopt.records import Stored, read_result
from railopt.report.provenance import read_about
from railopt.report.view import Chart, Column, Table, View, table
from railopt.report.words import capital, never_rounding_up, ties

TIME_RAN_OUT = "Time ran out before the frontier was complete, so the strategies may be further from it than shown."


def view(stored: Stored, units: Units) -> View:
    result, complete = read_result(CompareResult, stored), read_about(stored).status != "stopped"
    summary, context, strategies = result.summary, result.summary.context, result.summary.strategies
    money = Money(context.money_unit, _costs(result))
    drawn = []
    if summary.points:
        picks = [_shopping_list(result, each, money, units) for each in strategies]
        draw = partial(
            charts.strategies, points=summary.points, compared=strategies, axis=money.axis(), complete=complete
        )
        drawn.append(Chart("strategies", "The strategies against the frontier", draw, 4.2, picks=picks))
    figures = [(f"{sum(each.on_frontier for each in strategies)} of {len(strategies)}", "on the frontier")]
    if allowed := _allowed(summary):
        caption = "whole trains/h, today and with the highest allowed strategy"
        figures.append((f"{context.today.whole_trains_per_hour} → {max(map(_trains, allowed))}", caption))
    finding = list(_finding(summary, money))
    if not complete:
        finding.append(TIME_RAN_OUT)
    busiest = max(strategies, key=lambda each: (each.line.fleet or 0, _trains(each)))
    finding += train_costs(f"At capacity, {busiest.strategy}", busiest.line.fleet, _trains(busiest), context, stored)
    return View("Strategies compared", finding, drawn, [_side_by_side(strategies, money), *left_out(context)], figures)


def _costs(result: CompareResult) -> list[float]:
    """Every sum that the tables hold."""
    costs = [row.cost for row in result.strategies]
    costs += [row.item.cost for row in result.strategy_items]
    costs += [row.cost for row in result.points]
    costs += [row.item.cost for row in result.plan_items]
    return costs


def _trains(strategy: ComparedSummary) -> int:
    return strategy.line.whole_trains_per_hour


def _load(plan: ComparedSummary | PointRow) -> float:
    return passengers(plan.line) or 0.0


def _allowed(summary: CompareSummary) -> list[ComparedSummary]:
    return [each for each in summary.strategies if each.within_budget and not each.breaks]


def _finding(summary: CompareSummary, money: Money) -> Iterator[str]:
    allowed = _allowed(summary)
    if not allowed:
        yield "No strategy keeps within the budget and the constraints."
        return
    leaders = _leaders(allowed, summary.context.today, money)
    if len(allowed) < len(summary.strategies):
        yield f"Within the budget and the constraints, {leaders}"
    else:
        yield capital(leaders)
    yield from _most_passengers(allowed, money)
    efficient = []
    for each in summary.strategies:
        if each.on_frontier:
            efficient.append(each.strategy if each.within_budget else f"{each.strategy} (over the budget)")
    yield f"On the frontier of cost and whole trains: {listing(efficient, most=4) or 'none'}."
    yield from _waste(summary, money)


def _priced(strategies: list[ComparedSummary], money: Money) -> str:
    return listing((f"{each.strategy} for {money(each.cost)}" for each in strategies), "or", most=4)


def _leaders(allowed: list[ComparedSummary], today: LineSummary, money: Money) -> str:
    most = max(map(_trains, allowed))
    if most <= today.whole_trains_per_hour:
        return f"no strategy adds a whole train to today's {today.whole_trains_per_hour} trains/h."
    top = sorted((each for each in allowed if _trains(each) == most), key=lambda each: each.cost)
    trains = f"the most whole trains, {most} an hour, come {'equally ' * (len(top) > 1)}from {_priced(top, money)}"
    value = _best_value(allowed, today)
    if value == top:
        return f"{trains}; so does the most gain in trains for the money."
    names = listing((each.strategy for each in value), "or", most=4)
    return f"{trains}; the most gain in trains for the money comes {'equally ' * (len(value) > 1)}from {names}."


def _best_value(allowed: list[ComparedSummary], today: LineSummary) -> list[ComparedSummary]:
    """A gain that costs nothing has no ratio, and beats any that has."""
    gaining = [each for each in allowed if each.gain_trains_per_hour > ROUND_OFF * today.trains_per_hour]
    free = [each for each in gaining if not each.cost]
    rivals = free or gaining or allowed

    def value(strategy: ComparedSummary) -> float:
        return strategy.gain_trains_per_hour if free else strategy.trains_per_cost or 0.0

    best = max(map(value, rivals))
    return [each for each in rivals if ties(value(each), best)]


def _most_passengers(allowed: list[ComparedSummary], money: Money) -> Iterator[str]:
    """A sentence, unless the strategies with the most trains are those with the most passengers."""
    trains, load = max(map(_trains, allowed)), max(map(_load, allowed))
    fullest = [each for each in allowed if _load(each) == load]
    if load and fullest != [each for each in allowed if _trains(each) == trains]:
        yield f"The most passengers, {load:,.0f} an hour, come from {_priced(fullest, money)}."


def _matching_point(summary: CompareSummary, strategy: ComparedSummary) -> PointRow | None:
    """The frontier's cheapest plan for as many whole trains."""
    return next((point for point in summary.points if point.whole_trains_per_hour >= _trains(strategy)), None)


def _waste(summary: CompareSummary, money: Money) -> Iterator[str]:
    """The largest excess cost. One that buys more passengers than the frontier's plan carries is no waste."""
    worst, most = None, 0.0
    for strategy in summary.strategies:
        point, excess = _matching_point(summary, strategy), strategy.excess_cost or 0.0
        if point and excess > most and _load(strategy) <= _load(point):
            worst, most = strategy, excess
    if worst:
        yield f"{worst.strategy} would spend {money(most)} more than its {_trains(worst)} trains/h need."


def _shopping_list(result: CompareResult, strategy: ComparedSummary, money: Money, units: Units) -> Table:
    """What the strategy buys, over the frontier's plan for the same service if that is another."""
    trains, point = _trains(strategy), _matching_point(result.summary, strategy)
    if strategy.on_frontier or point is None:
        note = f"{counted(trains, 'train')} an hour. Bottleneck: {first_few(strategy.line.bottleneck)}."
    else:
        level, plan = point.whole_trains_per_hour, items_in_words(items_of(point, result.plan_items), units)
        fewer = f", though only {_load(point):,.0f} passengers/h" if 0 < _load(point) < _load(strategy) else ""
        note = f"It runs {trains} trains/h. The frontier gives {level} for {money(point.cost)}{fewer}: {plan}."
    items = [row.item for row in result.strategy_items if row.strategy == strategy.strategy]
    return shopping_list(strategy.strategy, items, money, units, note)


def _faults(strategy: ComparedSummary) -> str | None:
    faults = [] if strategy.within_budget else ["the budget"]
    if strategy.broken_bounds:
        faults.append(listing(map(bound_in_words, strategy.broken_bounds), most=3))
    elif strategy.breaks:
        faults.append(strategy.breaks)
    return "; ".join(faults) or None


def _side_by_side(strategies: list[ComparedSummary], money: Money) -> Table:
    columns: list[Column[ComparedSummary]] = [
        Column("Strategy", lambda row: row.strategy),
        Column(money.heading(), lambda row: row.cost, money.spec),
        Column("Trains/h", lambda row: never_rounding_up(row.line.trains_per_hour, 2), ",.2f"),
        Column("Passengers/h", lambda row: passengers(row.line), ",.0f"),
        Column(f"Gain per {money.unit or 'unit of money'}", lambda row: row.trains_per_cost, ",.3g"),
        Column(money.heading("Excess cost"), lambda row: row.excess_cost, money.spec),
        Column("Trains/h forgone", lambda row: row.trains_forgone, ",.0f"),
        Column("Bottleneck", lambda row: first_few(row.line.bottleneck)),
        Column("Breaks", _faults),
    ]
    note = (
        "Gain is in trains/h over today. Excess cost is what the frontier saves on the same whole trains; trains "
        "forgone are how many more it runs for the same money. None of these counts passengers."
    )
    if any((row.excess_cost or 0) < 0 or (row.trains_forgone or 0) < 0 for row in strategies):
        note += " A strategy can beat the frontier, and go below zero, only by breaking a constraint."
    return table("Strategies", strategies, columns, note=note, marked=lambda row: row.on_frontier)
