"""What the views of the planning studies share: money, shopping lists, and why no plan exists."""

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from railopt.errors import counted, listing
from railopt.line.rounding import round_down
from railopt.line.units import Units
from railopt.report.view import Column, Stored, Table, table
from railopt.report.words import measure

# The item of a shopping list that pays for trains.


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

    def heading(self, name: str = "Cost") -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def axis(self, name: str = "Cost") -> str:
        return f"{name} ({self.unit or 'in the study’s money unit'})"

    def column(self, key: str = "cost", name: str = "Cost") -> Column:
        return Column(key, self.heading(name), self.spec)


def changes(items: pd.DataFrame, units: Units) -> list[str]:
    """`55 s → 40 s` for a range or a ratio, and the name alone for an option."""
    texts = []
    for before, after, dimension in zip(items["before"], items["after"], items["dimension"], strict=True):
        values = [units.show(v, None if pd.isna(dimension) else dimension) for v in (before, after) if not pd.isna(v)]
        texts.append(" → ".join(values))
    return texts


def shopping_list(title: str, items: pd.DataFrame, money: Money, units: Units, note: str = "") -> Table:
    columns = [Column("decision", "Decision"), Column("change", "Change"), money.column()]
    shown = dearest_first(items.assign(change=changes(items, units)))
    return table(title, shown, columns, note=note if len(items) else "No change.")


def dearest_first(items: pd.DataFrame) -> pd.DataFrame:
    return items.sort_values("cost", ascending=False, kind="stable")


def unpriced_trains(who: str, plan: dict[str, Any], summary: dict[str, Any]) -> Iterator[str]:
    """A sentence, if `plan` runs more trains than today and the study puts no price on them."""
    if summary["cost_per_train"] is not None:
        return
    today = summary["today"]
    if today["fleet"] is None:
        if plan["whole_trains_per_hour"] > today["whole_trains_per_hour"]:
            yield "Any more trains that the service needs are not in the cost."
    elif (more := round((plan.get("fleet") or 0) - today["fleet"])) > 0:
        trains = "1 more train than today, which is" if more == 1 else f"{more:,} more trains than today, which are"
        yield f"{who} needs {trains} not in the cost; cost_per_train prices trains."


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
    """The gap is a ceiling, so it is never shown as less than it is."""
    amount = "" if gap is None else f", by up to {max(math.ceil(gap * 1e4), 1) / 1e4:.2%}"
    return f"Time ran out before it was proven, so a better {what} may exist{amount}."


def no_plan(summary: dict[str, Any], money: Money) -> list[str]:
    if summary["status"] == "stopped":
        return ["The time limit came before any plan was found. That does not mean there is none: raise time_limit."]
    return list(_conflict(summary["infeasible"], summary["budget"], money))


def _conflict(conflict: dict[str, Any], budget: float | None, money: Money) -> Iterator[str]:
    needed, elements, best = conflict.get("budget_needed"), conflict["elements"], conflict.get("best")
    limits = [*conflict["together_with"], *([f"a budget of {money(budget)}"] if budget is not None else [])]
    if conflict["constraint"] is None:
        yield f"No plan is possible with {listing(limits) or 'the constraints that were added to the model'}."
    else:
        yield f"No plan gives {conflict['constraint']}{' with ' + listing(limits, most=5) if limits else ''}."
    if best is not None:
        shown, cost = _amount(best, conflict["constraint"]), money(conflict["nearest"]["cost"])
        yield f"The best that can be reached is {shown}, at a cost of {cost}."
    if conflict.get("today") is not None:
        yield f"Today's line gives {_amount(conflict['today'], conflict['constraint'])}."
    if elements:
        yield f"{listing(elements, most=4)} {'is' if len(elements) == 1 else 'are'} in the way."
    if needed is not None:
        yield f"A budget of {money(needed)} would meet every constraint."


def _amount(value: float, constraint: str) -> str:
    """A value of the constraint's output, with its unit and with enough digits to show that it misses the bound."""
    bound = re.match(r"(.*) at (?:least|most) (\S+)", constraint)
    if bound is None or constraint.endswith("of cases"):
        return f"{value:.1%} of cases"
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
        Column("element", "Element"),
        Column("combinations", "Left out", ",.0f"),
        Column("out_of", "Of", ",.0f"),
        Column("reason", "Why"),
    ]
    note = "Each count is of the combinations of the decisions that reach that element."
    return [table(f"{counted(int(frame['combinations'].sum()), 'invalid design')} left out", frame, columns, note=note)]
