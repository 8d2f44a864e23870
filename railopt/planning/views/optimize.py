"""The best plan: a shopping list, the line before and after, and what else was possible."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from railopt.errors import counted, listing
from railopt.line.units import Units
from railopt.line_capacity.results import LineSummary
from railopt.line_capacity.views import throughput
from railopt.planning.charts import dispatch, plans
from railopt.planning.results import (
    ConstraintRow,
    DecisionRow,
    DispatchRow,
    ItemRow,
    OptimizeResult,
    OptimizeSummary,
    PlannedElementRow,
    RankedPlanRow,
)
from railopt.planning.views import reliability
from railopt.planning.views.constraints import (
    FLEET_AT_CAPACITY,
    bound_as_stored,
    bound_in_words,
    caps_the_fleet,
    no_plan,
    target_in_words,
)
from railopt.planning.views.plans import (
    Money,
    change,
    dearest_first,
    dropped_decisions,
    first_few,
    items_in_words,
    left_out,
    passengers,
    train_costs,
    unproven,
)
from railopt.records import Stored, read_result
from railopt.report.chart_style import MAX_BARS, bars_height, first_of
from railopt.report.provenance import read_about
from railopt.report.view import Chart, Column, Table, View, table, totalled
from railopt.report.words import capital, carries, measure, never_rounding_up, percent, rate, spelt

# Objectives that the usual sentences and columns already speak for.
_USUAL_OBJECTIVES = (
    "trains_per_hour",
    "whole_trains_per_hour",
    "headway_s",
    "design_capacity",
    "achievable_capacity",
    "cost",
)
_LOADS = {"design_capacity": "spaces", "achievable_capacity": "passengers"}
_MOST_MAPS = 3


@dataclass(frozen=True)
class _ShownPlan:
    """A result that has a plan, with what most parts of its view need."""

    result: OptimizeResult
    name: str
    proven: bool
    cost: float
    line: LineSummary
    # The decisions taken, the dearest first.
    bought: list[DecisionRow]
    money: Money
    units: Units

    @property
    def summary(self) -> OptimizeSummary:
        return self.result.summary

    @property
    def today(self) -> LineSummary:
        return self.summary.context.today

    @property
    def at_nominal(self) -> str:
        return ", at nominal values" if self.summary.reliability else ""


def view(stored: Stored, units: Units) -> View:
    result, about = read_result(OptimizeResult, stored), read_about(stored)
    summary, context = result.summary, result.summary.context
    if summary.line is None or summary.cost is None:
        return View("No plan", no_plan(summary), tables=left_out(context))
    line, money = summary.line, Money(context.money_unit, _costs(result))
    bought = dearest_first(row for row in result.decisions or [] if row.taken)
    plan = _ShownPlan(result, about.name, about.status == "optimal", summary.cost, line, bought, money, units)
    trains = train_costs("At capacity the plan", line.fleet, line.whole_trains_per_hour, context, stored)
    elements = [_rates_to_show(row) for row in result.elements or []]
    tables = [
        *_shopping_list(plan),
        _before_and_after(plan),
        *reliability.tables(result, money, units),
        *_constraints(plan),
        *_alternatives(plan),
        *left_out(context),
        *_verification(result),
        _elements(elements),
    ]
    heading = "Best plan" if plan.proven else "Best plan found"
    return View(heading, [*_finding(plan), *trains], list(_charts(plan, elements)), tables, _figures(plan))


def _costs(result: OptimizeResult) -> list[float]:
    """Every sum that the tables hold."""
    costs = [row.cost for row in result.decisions or []]
    costs += [row.cost for row in result.plans or []]
    costs += [row.item.cost for row in result.plan_items or []]
    costs += [row.figures.cost for row in result.reliability or []]
    costs += [row.item.cost for row in result.reliability_items or []]
    return costs


def _finding(plan: _ShownPlan) -> Iterator[str]:
    asked = plan.summary.reliability
    yield reliability.promise(plan.name, asked, len(plan.bought), _spent(plan)) if asked else _gain(plan)
    if not plan.proven:
        yield unproven("plan", plan.summary.gap)
    if asked:
        yield from reliability.beside_nominal(asked, plan.summary.choices, plan.line, plan.money)
    yield _limit(plan)
    if _held_back_by_fleet(plan):
        yield FLEET_AT_CAPACITY


def _held_back_by_fleet(plan: _ShownPlan) -> bool:
    """Whether the plan lowers capacity under a limit on the fleet, which running fewer trains might have met."""
    limited = caps_the_fleet(plan.result.constraints or []) or plan.summary.objective.output == "fleet"
    return limited and plan.line.whole_trains_per_hour < plan.today.whole_trains_per_hour


def _spent(plan: _ShownPlan) -> str:
    budget = plan.summary.context.budget
    spent = f"for {plan.money(plan.cost)}" if plan.cost else "at no cost"
    return spent if budget is None else f"{spent}, of a budget of {plan.money.exactly(budget)}"


def _gain(plan: _ShownPlan) -> str:
    items, goal = len(plan.bought), plan.summary.objective
    if not items:
        best = "The best plan" if plan.proven else "The best plan found"
        return f"{best} is to change nothing: {carries(plan.name)} {throughput(plan.line)}."
    verb, moved = _movement(plan.name, plan.today, plan.line)
    ending = "s" if items == 1 else ""
    if goal.output not in _USUAL_OBJECTIVES and None not in (goal.before, goal.after):
        aim = measure(goal.output)
        values = f"from {goal.before:,.5g} to {goal.after:,.5g} {aim.unit}".strip()
        moved = f"the {aim.name} {values}, and {verb}{ending} {moved},"
        verb = "take"
    return f"{capital(spelt(items, 'change'))} {verb}{ending} {moved} {_spent(plan)}."


def _movement(name: str, today: LineSummary, line: LineSummary) -> tuple[str, str]:
    """A verb, and what it does to the line. Passengers ride whole trains, so those are named with them."""
    before, after = rate(today.trains_per_hour), rate(line.trains_per_hour)
    old, new = _passengers(today), _passengers(line)
    if before == after and old and old != new:
        return "take", f"{name} from {old} to {new} passengers/h ({after} trains/h)"
    carried = f" ({new} passengers/h on {counted(line.whole_trains_per_hour, 'whole train')})" if new else ""
    if before == after:
        return "leave", f"{name} at {after} trains/h{carried}"
    return "take", f"{name} from {before} to {after} trains/h{carried}"


def _passengers(line: LineSummary) -> str:
    carried = passengers(line)
    return "" if carried is None else f"{carried:,.0f}"


def _limit(plan: _ShownPlan) -> str:
    """The bottleneck under the plan, and what one more train an hour would take."""
    summary, names, more = plan.summary, plan.line.bottleneck_labels, plan.summary.next_train
    then = "then " if plan.bought else ""
    verb = f"is {then}" if len(names) == 1 else f"{then}tie as "
    binds = f"{listing(names, most=4)} {verb}the bottleneck"
    # Under another objective, a further train may look free only because it gives that objective up.
    if more is None or summary.objective.output not in _USUAL_OBJECTIVES:
        return f"{binds}."
    level = f"{more.whole_trains_per_hour} trains/h"
    if summary.reliability:
        level += f" in {100 * summary.reliability.required:g}% of cases"
    elif load := _LOADS.get(summary.objective.output):
        # Where passengers were maximised, the further train may not come at their expense.
        level += f" with no fewer {load}"
    if more.extra_cost is not None:
        extra = f"{plan.money.exactly(more.extra_cost)} more" if more.extra_cost > 0 else "no more"
        return f"{binds}; {level} would cost {extra}."
    if more.in_the_way:
        return f"{binds}; no budget buys {level}, as no decision lifts {listing(more.in_the_way, most=3)} to that."
    return f"{binds}; at any budget, no allowed combination of the decisions gives {level}."


def _figures(plan: _ShownPlan) -> list[tuple[str, str]]:
    line, today, figures, nominal = plan.line, plan.today, [], ""
    if asked := plan.summary.reliability:
        figures.append((percent(asked.measured), f"chance of {target_in_words(asked)}"))
        nominal = " at nominal values"
    figures.append((f"{today.whole_trains_per_hour} → {line.whole_trains_per_hour}", f"whole trains/h{nominal}"))
    figures.append((plan.money.number(plan.cost), plan.money.heading("cost")))
    if line.achievable_capacity is not None and today.achievable_capacity:
        gain = line.achievable_capacity / today.achievable_capacity - 1
        figures.append((f"{gain:+.0%}", f"passengers/h{nominal}"))
    if None not in (today.fleet, line.fleet):
        figures.append((f"{today.fleet} → {line.fleet}", "trains needed at capacity"))
    return figures


def _charts(plan: _ShownPlan, elements: list[PlannedElementRow]) -> Iterator[Chart]:
    yield from reliability.charts(plan.result)
    yield from _dispatch_maps(plan.result.dispatch or [])
    tightest = sorted(elements, key=lambda row: min(row.line_trains_per_hour, row.line_trains_per_hour_before))
    yield Chart(
        "before-after",
        f"What each element allows, before and after{plan.at_nominal}",
        partial(plans.before_and_after, elements=tightest[:MAX_BARS]),
        bars_height(len(elements)) + 0.8,
        first_of(len(elements), "tightest elements"),
    )
    paid = [row for row in plan.bought if row.cost > 0]
    if len(paid) > 1:
        shown = paid[:MAX_BARS]
        changes = [change(row, plan.units) for row in shown]
        draw = partial(plans.spending, items=shown, changes=changes, number=plan.money.number, axis=plan.money.axis())
        note = first_of(len(paid), "dearest items")
        yield Chart("spending", "Where the money goes", draw, bars_height(len(paid)), note)


def _dispatch_maps(rows: list[DispatchRow]) -> Iterator[Chart]:
    names = list(dict.fromkeys(row.decision for row in rows))
    note = "Faded ratios break a constraint, a rule or the budget. The rest of the plan is as chosen."
    for number, name in enumerate(names[:_MOST_MAPS], start=1):
        ratios = [row for row in rows if row.decision == name]
        draw = partial(dispatch.ratio_map, ratios=ratios)
        yield Chart(f"dispatch-{number}", f"{name}: trains per hour at each ratio", draw, dispatch.height(ratios), note)


def _shopping_list(plan: _ShownPlan) -> list[Table]:
    if not plan.bought:
        return []
    money, asked, note = plan.money, plan.summary.reliability, _proof(plan)
    for_passengers = "capacity" in plan.summary.objective.output
    columns: list[Column[DecisionRow]] = [
        Column("Decision", lambda row: row.decision),
        Column("Change", lambda row: change(row, plan.units)),
        Column(money.heading(), lambda row: row.cost, money.spec),
        Column("Trains/h lost without it", lambda row: row.trains_per_hour_lost, ",.2f"),
        Column("Passengers/h lost", lambda row: row.achievable_capacity_lost, ",.0f", shown=for_passengers),
    ]
    if asked:
        columns.append(
            Column(f"Chance of {target_in_words(asked)} without it", lambda row: row.reliability_without, ".1%")
        )
        note += " Chances here are on the cases that the plan was chosen on; the other figures are at nominal values."
    # An item is needed for one of the constraints, or for a rule, which is stored in words already.
    words: dict[str | None, str] = {bound_as_stored(row): bound_in_words(row) for row in plan.result.constraints or []}
    columns += [
        Column("Bottleneck without it", lambda row: row.bottleneck_without and first_few(row.bottleneck_without)),
        Column("Needed for", lambda row: words.get(row.breaks_without, row.breaks_without)),
    ]
    total = table("", [plan.cost], [Column(money.heading(), lambda cost: cost, money.spec)])
    return [totalled(table("What to buy", plan.bought, columns, note=note), total)]


def _proof(plan: _ShownPlan) -> str:
    combinations, checked = plan.summary.context.combinations, "Checked against the formulas."
    if not plan.proven:
        return checked
    if asked := plan.summary.reliability:
        return (
            f"Proven the cheapest of {combinations} combinations to meet the target on the "
            f"{asked.samples:,} cases that it was chosen on. {checked}"
        )
    return f"Proven the best of {combinations} combinations, and the cheapest of any that tie. {checked}"


def _before_and_after(plan: _ShownPlan) -> Table:
    before, after = _line_cells(plan.today), _line_cells(plan.line)
    rows = [[name, before[name], after[name]] for name in after if after[name]]
    note = "" if plan.bought else _proof(plan)
    return Table(f"Before and after{plan.at_nominal}", ["", "Today", "With the plan"], rows, [False, True, True], note)


def _line_cells(line: LineSummary) -> dict[str, str]:
    trip = line.round_trip_s
    return {
        "Trains/h": rate(line.trains_per_hour, 2),
        "Whole trains/h": f"{line.whole_trains_per_hour:,}",
        "Headway (s)": f"{line.headway_s:,.1f}",
        "Passengers/h": _passengers(line),
        "Round trip (min)": "" if trip is None else f"{trip / 60:,.1f}",
        "Trains needed at capacity": "" if trip is None else f"{line.fleet:,}",
        "Trains needed for the timetable": f"{line.scheduled_fleet:,}" if line.scheduled_fleet else "",
        "Bottleneck": listing(line.bottleneck_labels, most=2),
    }


def _constraints(plan: _ShownPlan) -> list[Table]:
    if not plan.result.constraints:
        return []
    columns: list[Column[ConstraintRow]] = [
        Column("Output", lambda row: row.output),
        Column("At least", lambda row: row.min, ",.6g"),
        Column("At most", lambda row: row.max, ",.6g"),
        Column("Today", lambda row: row.before, ",.6g"),
        Column("With the plan", lambda row: row.after, ",.6g"),
    ]
    title, note = f"Constraints{plan.at_nominal}", "Each output is that of the line run at capacity."
    return [table(title, plan.result.constraints, columns, note=note, marked=lambda row: row.binds)]


def _alternatives(plan: _ShownPlan) -> list[Table]:
    if not plan.summary.alternatives:
        return []
    output, money = plan.summary.objective.output, plan.money
    needs_column = output not in _USUAL_OBJECTIVES or output == "design_capacity"

    def items(rank: int) -> list[ItemRow]:
        return [row.item for row in plan.result.plan_items or [] if row.rank == rank]

    def objective(row: RankedPlanRow) -> object:
        return row.objective.get(output, getattr(row.line, output, None))

    columns: list[Column[RankedPlanRow]] = [
        Column("Rank", lambda row: row.rank, ",.0f"),
        Column(money.heading(), lambda row: row.cost, money.spec),
        Column(measure(output).axis, objective, ",.6g", shown=needs_column),
        Column(f"Trains/h{plan.at_nominal}", lambda row: never_rounding_up(row.line.trains_per_hour, 2), ",.2f"),
        Column("Passengers/h", lambda row: passengers(row.line), ",.0f"),
        Column("How it differs", lambda row: _difference(items(1), items(row.rank), plan.units)),
    ]
    note = "Each plan drops or swaps at least one investment of every plan above it."
    return [table("The next best plans", plan.result.plans or [], columns, note=note)]


def _difference(best: list[ItemRow], other: list[ItemRow], units: Units) -> str:
    chosen = {item.decision: item.after for item in best}
    added, resized = [], 0
    for item in other:
        if item.decision in chosen and chosen[item.decision] == item.after:
            continue
        if item.decision in chosen and item.dimension is not None:
            resized += 1
        else:
            added.append(item)
    parts = []
    if dropped := dropped_decisions(best, other):
        parts.append(f"without {listing(dropped, most=3)}")
    if added:
        parts.append(f"with {items_in_words(added, units, most=3)}")
    if resized:
        parts.append(f"{counted(resized, 'amount')} changed")
    return capital("; ".join(parts) or "the best plan")


def _verification(result: OptimizeResult) -> list[Table]:
    if result.verification is None:
        return []
    from railopt.simulation.views.verification import verification_table

    return [verification_table(result.verification)]


def _rates_to_show(row: PlannedElementRow) -> PlannedElementRow:
    return replace(
        row,
        line_trains_per_hour=never_rounding_up(row.line_trains_per_hour),
        line_trains_per_hour_before=never_rounding_up(row.line_trains_per_hour_before),
    )


def _elements(elements: list[PlannedElementRow]) -> Table:
    columns: list[Column[PlannedElementRow]] = [
        Column("Element", lambda row: row.element),
        Column("Headway today (s)", lambda row: row.headway_before_s, ",.1f"),
        Column("With the plan (s)", lambda row: row.headway_s, ",.1f"),
        Column("Allows (trains/h)", lambda row: row.line_trains_per_hour, ",.1f"),
        Column("Slack (s)", lambda row: row.slack_s, ",.1f"),
    ]
    ranked = sorted(elements, key=lambda row: row.line_trains_per_hour)
    title = "Elements under the plan, tightest first"
    return table(title, ranked, columns, marked=lambda row: row.bottleneck, in_terminal=False)
