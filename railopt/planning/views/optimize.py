"""The best plan: a shopping list, the line before and after, and what else was possible."""

from collections.abc import Iterator
from dataclasses import replace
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
    PlannedElementRow,
    RankedPlanRow,
)
from railopt.planning.views import network_plan, reliability
from railopt.planning.views.constraints import (
    bound_as_rule,
    bound_as_stored,
    is_fit,
    no_plan,
    target_in_words,
)
from railopt.planning.views.objective import ObjectiveScale
from railopt.planning.views.plans import (
    Money,
    ShownPlan,
    change,
    dearest_first,
    dropped_decisions,
    first_few,
    fleet_run,
    frequencies,
    investments,
    is_network,
    items_in_words,
    left_out,
    method_used,
    passengers,
    passengers_run,
    runs_below_capacity,
    train_costs,
    trains_run,
    unproven,
)
from railopt.records import Stored, read_result
from railopt.report.chart_style import MAX_BARS, bars_height, first_of
from railopt.report.provenance import read_about
from railopt.report.view import Chart, Column, Table, View, table, totalled
from railopt.report.words import (
    NETWORK_CAPACITY,
    capital,
    carries,
    frequency,
    measure,
    never_rounding_up,
    percent,
    rate,
    spelt,
)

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
# The rows' names where they stand beside a thinner service.
_AT_CAPACITY = {
    "Trains/h": "Capacity (trains/h)",
    "Whole trains/h": "Capacity (whole trains/h)",
    "Headway (s)": "Least headway (s)",
    "Passengers/h": "Capacity (passengers/h)",
    "Trains needed for the timetable": "Trains needed for today's timetable",
}


def view(stored: Stored, units: Units) -> View:
    result, about = read_result(OptimizeResult, stored), read_about(stored)
    summary, context = result.summary, result.summary.context
    if summary.line is None or summary.cost is None:
        return View("No plan", no_plan(summary), tables=left_out(context))
    line, money = summary.line, Money(context.money_unit, _costs(result))
    bought = dearest_first(investments((row for row in result.decisions or [] if row.taken), context))
    plan = ShownPlan(result, about.name, about.status == "optimal", summary.cost, line, bought, money, units)
    if is_network(line):
        before_and_after, elements = network_plan.services_table(plan), network_plan.elements_table(plan)
    else:
        before_and_after, elements = _before_and_after(plan), _elements(plan)
    if not bought:
        before_and_after = replace(before_and_after, note=f"{before_and_after.note} {_proof(plan)}".strip())
    first = [*_shopping_list(plan), before_and_after]
    tables = [
        *(first[::-1] if is_network(line) else first),
        *reliability.tables(result, money, units),
        *_constraints(plan),
        *_alternatives(plan),
        *left_out(context),
        *_verification(result),
        elements,
    ]
    who = "The plan" if is_network(line) or plan.below_capacity else "At capacity the plan"
    trains = train_costs(who, fleet_run(line, summary.run), int(trains_run(line, summary.run)), context, stored)
    heading = "A plan from your own solve" if plan.is_own else capital(plan.subject.removeprefix("The "))
    return View(heading, [*_finding(plan), *trains], list(_charts(plan)), tables, list(_figures(plan)))


def _costs(result: OptimizeResult) -> list[float]:
    """Every sum that the tables hold."""
    costs = [row.cost for row in result.decisions or []]
    costs += [row.cost for row in result.plans or []]
    costs += [row.item.cost for row in result.plan_items or []]
    costs += [row.figures.cost for row in result.reliability or []]
    costs += [row.item.cost for row in result.reliability_items or []]
    return costs


def _finding(plan: ShownPlan) -> Iterator[str]:
    asked = plan.summary.reliability
    if is_network(plan.line):
        yield from _on_a_network(plan)
    elif asked:
        yield reliability.promise(plan.name, asked, len(plan.bought), plan.spent)
    else:
        yield _gain(plan)
        yield from _service(plan)
    if not plan.proven and not plan.is_own:
        yield unproven("plan", plan.summary.gap)
    if asked:
        yield from reliability.beside_nominal(asked, plan.summary.choices, plan.line, plan.money)
        if plan.below_capacity and plan.summary.run.fleet_run is not None:
            yield f"The plan runs {_service_in_words(plan)}."
    yield _limit(plan)


def _on_a_network(plan: ShownPlan) -> Iterator[str]:
    yield from network_plan.timetable_and_works(plan)
    goal = plan.summary.objective
    if asked := plan.summary.reliability:
        yield f"That gives {target_in_words(asked)} in {percent(asked.measured)} of cases."
    elif goal.before is not None and goal.after is not None and goal.output != "total_trains_per_hour":
        scale = ObjectiveScale(goal, plan.summary.context, [goal.before, goal.after])
        yield f"{capital(scale.name)} is then {scale.words(goal.after)}, against {scale.words(goal.before)} today."
        if scale.is_capacity:
            yield NETWORK_CAPACITY


def _service_in_words(plan: ShownPlan) -> str:
    """`15 trains/h (7,500 passengers/h) with 8 trains`."""
    run = plan.summary.run
    carried, fleet = passengers_run(plan.line, run), fleet_run(plan.line, run)
    words = f"{counted(int(trains_run(plan.line, run)), 'train')}/h"
    if carried is not None:
        words += f" ({carried:,.0f} passengers/h)"
    return words if fleet is None else f"{words} with {counted(fleet, 'train')}"


def _service(plan: ShownPlan) -> Iterator[str]:
    """What the line could carry, where the plan runs less."""
    goal = plan.summary.objective
    if not plan.below_capacity:
        return
    before, after = rate(plan.today.trains_per_hour), rate(plan.line.trains_per_hour)
    if before != after:
        yield f"Its capacity goes from {before} to {after} trains/h."
    else:
        yield f"{'It' if plan.bought else plan.name} could carry {throughput(plan.line)}."
    if goal.after is not None and goal.output not in (*_USUAL_OBJECTIVES, "fleet"):
        scale = ObjectiveScale(goal, plan.summary.context, [goal.after])
        yield f"{capital(scale.name)} is then {scale.words(goal.after)}."


def _gain(plan: ShownPlan) -> str:
    items, goal = len(plan.bought), plan.summary.objective
    if not items and plan.below_capacity:
        return f"{plan.subject} is to spend nothing, and run {_service_in_words(plan)}."
    if not items:
        return f"{plan.subject} is to change nothing: {carries(plan.name)} {throughput(plan.line)}."
    ending = "s" if items == 1 else ""
    if plan.below_capacity:
        return f"With {spelt(items, 'change')}, {plan.spent}, {plan.name} runs {_service_in_words(plan)}."
    verb, moved = _movement(plan.name, plan.today, plan.line)
    if goal.output not in _USUAL_OBJECTIVES and None not in (goal.before, goal.after):
        aim = measure(goal.output)
        values = f"from {goal.before:,.5g} to {goal.after:,.5g} {aim.unit}".strip()
        moved = f"the {aim.bare_name} {values}, and {verb}{ending} {moved},"
        verb = "take"
    return f"{capital(spelt(items, 'change'))} {verb}{ending} {moved} {plan.spent}."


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


def _limit(plan: ShownPlan) -> str:
    """The bottleneck under the plan, and what one more train an hour would take."""
    summary, names, more = plan.summary, plan.line.bottleneck_labels, plan.summary.next_train
    then = "then " if plan.bought else ""
    verb = f"is {then}" if len(names) == 1 else f"{then}tie as "
    binds = f"{listing(names, most=4)} {verb}the bottleneck"
    if is_network(plan.line):
        binds = network_plan.load(plan)
    elif _held_to(plan) is not None:
        binds = f"At capacity, {binds}"
    # Under another objective, a further train may look free only because it gives that objective up.
    if more is None or summary.objective.output not in _USUAL_OBJECTIVES:
        return f"{binds}."
    level = f"{more.whole_trains_per_hour} trains/h"
    if is_network(plan.line):
        level = f"a capacity of {level} on the busiest track"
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
    within = " within the constraints" if plan.result.constraints else ""
    return f"{binds}; at any budget, no allowed combination of the decisions gives {level}{within}."


def _held_to(plan: ShownPlan) -> float | None:
    return plan.summary.details.held_to_trains_per_hour if plan.summary.details else None


def _figures(plan: ShownPlan) -> Iterator[tuple[str, str]]:
    line, today, run, nominal = plan.line, plan.today, plan.summary.run, ""
    if asked := plan.summary.reliability:
        yield percent(asked.measured), f"chance of {target_in_words(asked)}"
        nominal = " at nominal values"
    if is_network(line):
        yield from network_plan.figures(plan)
        return
    if plan.below_capacity and not asked:
        yield frequency(trains_run(line, run)), "trains/h run"
        nominal = " at capacity"
    yield f"{today.whole_trains_per_hour} → {line.whole_trains_per_hour}", f"whole trains/h{nominal}"
    yield plan.money.number(plan.cost), plan.money.heading("cost")
    if line.achievable_capacity is not None and today.achievable_capacity:
        yield f"{line.achievable_capacity / today.achievable_capacity - 1:+.0%}", f"passengers/h{nominal}"
    if plan.below_capacity and run.fleet_run is not None:
        yield f"{run.fleet_run:,}", f"trains needed to run {frequency(trains_run(line, run))} an hour"
    elif None not in (today.fleet, line.fleet):
        yield f"{today.fleet} → {line.fleet}", "trains needed at capacity"


def _charts(plan: ShownPlan) -> Iterator[Chart]:
    yield from reliability.charts(plan.result)
    yield from _dispatch_maps(plan.result.dispatch or [])
    yield from network_plan.charts(plan) if is_network(plan.line) else [_elements_chart(plan)]
    paid = [row for row in plan.bought if row.cost > 0]
    if len(paid) > 1:
        shown = paid[:MAX_BARS]
        changes = [change(row, plan.units) for row in shown]
        draw = partial(plans.spending, items=shown, changes=changes, number=plan.money.number, axis=plan.money.axis())
        note = first_of(len(paid), "dearest items")
        yield Chart("spending", "Where the money goes", draw, bars_height(len(paid)), note)


def _elements_chart(plan: ShownPlan) -> Chart:
    elements = [_rates_to_show(row) for row in plan.result.elements or []]
    tightest = sorted(elements, key=lambda row: min(row.line_trains_per_hour, row.line_trains_per_hour_before))
    return Chart(
        "before-after",
        f"What each element allows, before and after{plan.at_nominal}",
        partial(plans.before_and_after, elements=tightest[:MAX_BARS]),
        bars_height(len(elements)) + 0.8,
        first_of(len(elements), "tightest elements"),
    )


def _dispatch_maps(rows: list[DispatchRow]) -> Iterator[Chart]:
    names = list(dict.fromkeys(row.decision for row in rows))
    note = "Faded ratios break a constraint, a rule or the budget. The rest of the plan is as chosen."
    for number, name in enumerate(names[:_MOST_MAPS], start=1):
        ratios = [row for row in rows if row.decision == name]
        draw = partial(dispatch.ratio_map, ratios=ratios)
        yield Chart(f"dispatch-{number}", f"{name}: trains per hour at each ratio", draw, dispatch.height(ratios), note)


def _shopping_list(plan: ShownPlan) -> list[Table]:
    if not plan.bought:
        return []
    money, asked, note = plan.money, plan.summary.reliability, _proof(plan)
    for_passengers = "capacity" in plan.summary.objective.output
    lost = "Capacity lost without it (trains/h)" if plan.below_capacity else "Trains/h lost without it"
    columns: list[Column[DecisionRow]] = [
        Column("Decision", lambda row: row.decision),
        Column("Change", lambda row: change(row, plan.units)),
        Column(money.heading(), lambda row: row.cost, money.spec),
        Column(lost, lambda row: row.trains_per_hour_lost, ",.2f", shown=not is_network(plan.line)),
        Column("Utilisation without it", lambda row: network_plan.share_of_hour(row.utilisation_without), "s"),
        Column("Passengers/h lost", lambda row: row.achievable_capacity_lost, ",.0f", shown=for_passengers),
    ]
    if asked:
        columns.append(
            Column(f"Chance of {target_in_words(asked)} without it", lambda row: row.reliability_without, ".1%")
        )
        note += " Chances here are on the cases that the plan was chosen on; the other figures are at nominal values."
    # An item is needed for one of the constraints, or for a rule, which is stored in words already.
    words: dict[str | None, str] = {bound_as_stored(row): bound_as_rule(row) for row in plan.result.constraints or []}
    columns += [
        Column("Bottleneck without it", lambda row: row.bottleneck_without and first_few(row.bottleneck_without)),
        Column(
            "Constraint that needs it" if is_network(plan.line) else "Needed for",
            lambda row: words.get(row.breaks_without, row.breaks_without),
        ),
    ]
    total = table("", [plan.cost], [Column(money.heading(), lambda cost: cost, money.spec)])
    return [totalled(table("What to buy", plan.bought, columns, note=note), total)]


def _proof(plan: ShownPlan) -> str:
    combinations = plan.summary.context.combinations
    checked = f"Checked against the formulas. {method_used(plan.summary.context)}".strip()
    if not plan.proven:
        return checked
    if asked := plan.summary.reliability:
        return (
            f"Proven the cheapest of {combinations} combinations to meet the target on the "
            f"{asked.samples:,} cases that it was chosen on. {checked}"
        )
    return f"Proven the best of {combinations} combinations, and the cheapest of any that tie. {checked}"


def _before_and_after(plan: ShownPlan) -> Table:
    before, after = _line_cells(plan.today), _line_cells(plan.line)
    rows = [[name, before[name], after[name]] for name in after if after[name]]
    if plan.below_capacity:
        run, today = plan.summary.run, plan.today
        timetable = "–" if today.scheduled_trains_per_hour is None else frequency(today.scheduled_trains_per_hour)
        service = [["Trains/h run", timetable, frequency(trains_run(plan.line, run))]]
        if run.fleet_run is not None:
            service.append(["Trains needed to run them", str(today.scheduled_fleet or "–"), f"{run.fleet_run:,}"])
        rows = [*service, *([_AT_CAPACITY.get(name, name), *cells] for name, *cells in rows)]
    return Table(f"Before and after{plan.at_nominal}", ["", "Today", "With the plan"], rows, [False, True, True])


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


def _constraints(plan: ShownPlan) -> list[Table]:
    if not plan.result.constraints:
        return []
    columns: list[Column[ConstraintRow]] = [
        Column("Output", lambda row: f"{row.output} ({bound_as_rule(row)})" if is_fit(row) else row.output),
        Column("At least", lambda row: row.min, ",.6g"),
        Column("At most", lambda row: row.max, ",.6g"),
        Column("Today", lambda row: row.before, ",.6g"),
        Column("With the plan", lambda row: row.after, ",.6g"),
    ]
    title, note = f"Constraints{plan.at_nominal}", _constraints_note(plan)
    return [table(title, plan.result.constraints, columns, note=note, marked=lambda row: row.binds)]


def _constraints_note(plan: ShownPlan) -> str:
    if is_network(plan.line):
        return "Fleets, flows and utilisations are those of the timetable."
    if (held := _held_to(plan)) is not None:
        return f"Today's outputs are those of the line run at capacity, and the plan's are at {held:,.4g} trains/h."
    return "Each output is that of the line run at capacity."


def _alternatives(plan: ShownPlan) -> list[Table]:
    if not plan.summary.alternatives:
        return []
    output, money = plan.summary.objective.output, plan.money
    context, ranked, network = plan.summary.context, plan.result.plans or [], is_network(plan.line)
    thinner = any(runs_below_capacity(row.line, row.run) for row in ranked)
    needs_column = output not in _USUAL_OBJECTIVES or output == "design_capacity"
    if network:
        needs_column = output not in ("cost", "total_trains_per_hour")
    capacity = "Capacity (trains/h)" if thinner else "Trains/h"
    services = [plan.summary.services, *(each.services for each in plan.summary.alternatives)]

    def items(rank: int) -> list[ItemRow]:
        return investments((row.item for row in plan.result.plan_items or [] if row.rank == rank), context)

    def objective(row: RankedPlanRow) -> object:
        if row.value is not None:
            return row.value
        return row.objective.get(output, getattr(row.line, output, None))

    columns: list[Column[RankedPlanRow]] = [
        Column("Rank", lambda row: row.rank, ",.0f"),
        Column(money.heading(), lambda row: row.cost, money.spec),
        Column(ObjectiveScale(plan.summary.objective, context).plain_heading, objective, ",.6g", shown=needs_column),
        Column("Trains/h in all", lambda row: row.line.total_trains_per_hour, ",.6g"),
        Column("Frequencies", lambda row: frequencies(services[row.rank - 1]), shown=bool(context.frequency_decisions)),
        Column(
            f"{capacity}{plan.at_nominal}",
            lambda row: never_rounding_up(row.line.trains_per_hour, 2),
            ",.2f",
            shown=not network,
        ),
        Column("Trains/h run", lambda row: row.run.trains_run, ",.0f", shown=thinner),
        Column("Passengers/h", lambda row: passengers_run(row.line, row.run), ",.0f"),
        Column(
            "Trains needed", lambda row: row.run.fleet_run, ",.0f", shown=(thinner or network) and output != "fleet"
        ),
        Column("How it differs", lambda row: _difference(items(1), items(row.rank), plan.units)),
    ]
    note = "Each plan drops or swaps at least one investment of every plan above it."
    return [table("The next best plans", ranked, columns, note=note)]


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


def _elements(plan: ShownPlan) -> Table:
    elements = [_rates_to_show(row) for row in plan.result.elements or []]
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
