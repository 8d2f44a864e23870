"""What the views of the planning studies share: money, shopping lists, and why no plan exists."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.rounding import round_down
from railopt.line.units import Units
from railopt.records import Stored
from railopt.report.view import LegacyColumn, Table, legacy_table
from railopt.report.words import bounds_in_words, measure, percent

FLEET_AT_CAPACITY = "The fleet is counted with the line run at capacity; a thinner service would need fewer trains."


class Money:
    """Sums in the study's own unit, all with the decimals that the study's figures need."""

    def __init__(self, result: Stored) -> None:
        self.unit = result.summary["money_unit"]
        costs = [cost for frame in result.tables.values() if "cost" in frame for cost in frame["cost"].dropna()]
        largest = max(map(abs, costs), default=0.0)
        # At least three digits of the largest sum, and no more than any sum has.
        most = next(places for places in range(40) if not largest or largest * 10**places >= 1000 or places == 39)
        exact = (places for places in range(most + 2) if all(abs(round(c, places) - c) <= 1e-9 * c for c in costs))
        self.spec = f",.{next(exact, most)}f"

    def number(self, amount: float) -> str:
        text = format(amount, self.spec)
        if amount and not text.strip("-0."):
            return f"{amount:,.3g}"
        return text.rstrip("0").rstrip(".") if "." in text else text

    def __call__(self, amount: float) -> str:
        return f"{self.number(amount)} {self.unit}" if self.unit else self.number(amount)

    def exactly(self, amount: float) -> str:
        """A sum that is in no table of costs, such as a budget. Past six figures it is rounded up, so it suffices."""
        places = max(0, 5 - math.floor(math.log10(amount))) if amount > 0 else 0
        steps = math.ceil(Decimal(f"{amount:.15g}").scaleb(places))
        text = f"{Decimal(steps).scaleb(-places):,.{places}f}"
        text = text.rstrip("0").rstrip(".") if places else text
        return f"{text} {self.unit}" if self.unit else text

    def heading(self, name: str = "Cost") -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def axis(self, name: str = "Cost") -> str:
        return f"{name} ({self.unit or 'in the study’s money unit'})"

    def column(self, key: str = "cost", name: str = "Cost") -> LegacyColumn:
        return LegacyColumn(key, self.heading(name), self.spec)


def changes(items: pd.DataFrame, units: Units) -> list[str]:
    """`55 s → 40 s` for a range or a ratio, and the name alone for an option."""
    texts = []
    for before, after, dimension in zip(items["before"], items["after"], items["dimension"], strict=True):
        values = [units.show(v, None if pd.isna(dimension) else dimension) for v in (before, after) if not pd.isna(v)]
        texts.append(" → ".join(values))
    return texts


def shopping_list(title: str, items: pd.DataFrame, money: Money, units: Units, note: str = "") -> Table:
    columns = [LegacyColumn("decision", "Decision"), LegacyColumn("change", "Change"), money.column()]
    shown = dearest_first(items.assign(change=changes(items, units)))
    return legacy_table(title, shown, columns, note=note if len(items) else "No change.")


def dearest_first(items: pd.DataFrame) -> pd.DataFrame:
    return items.sort_values("cost", ascending=False, kind="stable")


def train_costs(who: str, plan: dict[str, Any], result: Stored, money: Money) -> Iterator[str]:
    """A sentence on how the cost treats the trains that `plan` runs, where that could matter."""
    summary, today = result.summary, result.summary["today"]
    if summary["cost_per_train"] is not None:
        yield from _priced_trains(summary, money)
        return
    timetabled = today.get("scheduled_fleet") is not None
    owned = today["scheduled_fleet"] if timetabled else today["fleet"]
    counts = owned is not None and plan.get("fleet") is not None
    if counts and plan["fleet"] <= owned:
        return
    running = min(today["whole_trains_per_hour"], today.get("scheduled_trains_per_hour", math.inf))
    if not counts and plan["whole_trains_per_hour"] <= running:
        return
    if result.tables["line_values"]["path"].str.endswith("cars_available").any():
        yield "Capacity is held to the cars available, and more cars are in the cost only where a decision buys them."
    elif counts:
        baseline = "today's timetable" if timetabled else "today's line at capacity"
        yield (
            f"{who} needs {counted(plan['fleet'], 'train')}, against {owned:,} for {baseline}. The difference is not "
            "in the cost, unless a decision pays for it; cost_per_train prices trains."
        )
    else:
        yield "Any more trains that the service needs are not in the cost, unless a decision pays for them."


def _priced_trains(summary: dict[str, Any], money: Money) -> Iterator[str]:
    owned, today = summary.get("existing_fleet"), summary["today"]
    if owned is None:
        return
    told = f"Each train beyond a fleet of {owned:,} costs {money.exactly(summary['cost_per_train'])}"
    if owned == today["fleet"] and today["scheduled_fleet"] not in (None, owned):
        told += (
            f". That fleet runs today's line at capacity, while the timetable needs {today['scheduled_fleet']:,}: "
            "set existing_fleet to the trains that you have"
        )
    yield f"{told}."


def in_words(items: pd.DataFrame, units: Units, most: int = 6) -> str:
    named = (f"{name} ({change})" for name, change in zip(items["decision"], changes(items, units), strict=True))
    return listing(named, most=most) or "No change"


def passengers(plans: pd.DataFrame) -> "pd.Series[float] | None":
    """Whole passengers an hour, where the line gives its trains' capacity."""
    return round_down(plans["achievable_capacity"]) if "achievable_capacity" in plans else None


def short_bottlenecks(frame: pd.DataFrame) -> pd.DataFrame:
    """On a line of like stations dozens may tie. The stored table keeps them all."""
    return frame.assign(bottleneck=frame["bottleneck"].map(first_few))


def first_few(bottleneck: str) -> str:
    return listing(bottleneck.split("; "), most=3)


def unproven(what: str, gap: float | None) -> str:
    """The gap is a ceiling, so it is never shown as less than it is. With none, a tie may still be cheaper."""
    amount = f"better by up to {math.ceil(gap * 1e4) / 1e4:.2%}" if gap else "better"
    return f"Time ran out before this {what} was proven the best: another may be {amount}, or as good and cheaper."


def no_plan(summary: dict[str, Any], money: Money) -> list[str]:
    if summary["status"] == "stopped":
        return ["The time limit came before any plan was found. That does not mean there is none: raise time_limit."]
    return list(_conflict(summary, money))


def budget_in_words(summary: dict[str, Any], money: Money) -> list[str]:
    """The limit on spending, if there is one."""
    if summary.get("budgets"):
        return ["the budget of each period"]
    if summary["budget"] is None:
        return []
    each = " in each period" if summary["study"] == "programme" else ""
    return [f"a budget of {money.exactly(summary['budget'])}{each}"]


def _conflict(summary: dict[str, Any], money: Money) -> Iterator[str]:
    conflict = summary["infeasible"]
    constraint, elements, best = conflict["constraint"], conflict["elements"], conflict.get("best")
    limits = [*map(bounds_in_words, conflict["together_with"]), *budget_in_words(summary, money)]
    if conflict.get("own_constraints") or (constraint is None and not limits):
        limits.append("the constraints that were added to the model")
    if constraint is None:
        yield f"No plan is possible with {listing(limits)}."
        constraint = ""
    else:
        yield f"No plan gives {bounds_in_words(constraint)}{' with ' + listing(limits, most=5) if limits else ''}."
    if best is not None:
        cost = money.exactly(conflict["nearest"]["cost"])
        if constraint.endswith("of cases"):
            target = bounds_in_words(constraint.rpartition(" in ")[0])
            yield f"The most reliable plan gives {target} in {percent(best)} of cases, at a cost of {cost}."
        else:
            yield f"The best that can be reached is {_amount(best, constraint)}, at a cost of {cost}."
    if conflict.get("today") is not None:
        yield f"At capacity, today's line gives {_amount(conflict['today'], constraint)}."
    if elements and constraint.startswith(("fleet ", "round_trip_s ")):
        verb = "adds" if len(elements) == 1 else "add"
        yield f"Of the elements, {listing(elements, most=4)} {verb} most to the round trip."
    elif elements:
        yield f"{listing(elements, most=4)} {'is' if len(elements) == 1 else 'are'} in the way."
    if conflict.get("budget_needed") is not None:
        yield f"A budget of {money.exactly(conflict['budget_needed'])} would meet every constraint."
    if summary["study"] != "programme" and any(map(caps_fleet, [constraint, *conflict["together_with"]])):
        yield FLEET_AT_CAPACITY


def caps_fleet(bound: str) -> bool:
    return bound.startswith("fleet at most")


def _amount(value: float, constraint: str) -> str:
    """A value of the constraint's output, with its unit and with enough digits to show that it misses the bound."""
    bound = re.match(r"(.*) at (?:least|most) (\S+)", constraint)
    assert bound is not None
    limit = float(bound[2].replace(",", ""))
    roundings = (float(f"{value:.{figures}g}") for figures in range(max(4, len(f"{value:.0f}")), 11))
    shown = next((near for near in roundings if (near - limit) * (value - limit) > 0), value)
    return f"{shown:,.10g} {measure(bound[1]).unit}".strip()


def left_out(result: Stored) -> list[Table]:
    """The invalid designs, if any were met."""
    if "left_out" not in result.tables:
        return []
    frame = result.tables["left_out"]
    columns = [
        LegacyColumn("element", "Element"),
        LegacyColumn("combinations", "Left out", ",.0f"),
        LegacyColumn("out_of", "Of", ",.0f"),
        LegacyColumn("reason", "Why"),
    ]
    note = "Each count is of the combinations of the decisions that reach that element."
    return [
        legacy_table(
            f"{counted(int(frame['combinations'].sum()), 'invalid design')} left out", frame, columns, note=note
        )
    ]
