"""Conditional formatting that sets a number format, and so may change what a cell shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from railopt.files.sheets.format_codes import COMPARISONS
from railopt.files.sheets.xlsx import Area, Package, read_area

_OPERATORS = {
    "lessThan": "<",
    "lessThanOrEqual": "<=",
    "greaterThan": ">",
    "greaterThanOrEqual": ">=",
    "equal": "=",
    "notEqual": "<>",
}


@dataclass(frozen=True)
class ConditionalRule:
    """A rule's format code, and its test where that compares the cell with plain numbers."""

    area: Area
    code: str
    operator: str
    limits: tuple[float, ...]

    def may_apply(self, value: float | str) -> bool:
        """Formulas are not evaluated, so a rule that needs one may apply to any cell."""
        if isinstance(value, str):
            return not (self.limits and self.operator in ("equal", "between", "lessThan", "lessThanOrEqual"))
        if len(self.limits) == 2 and self.operator in ("between", "notBetween"):
            return (min(self.limits) <= value <= max(self.limits)) == (self.operator == "between")
        if len(self.limits) == 1 and self.operator in _OPERATORS:
            return bool(COMPARISONS[_OPERATORS[self.operator]](value, self.limits[0]))
        return True


def read_rules(formatting: Element, package: Package) -> Iterator[ConditionalRule]:
    """The rules of a `conditionalFormatting` element. Those added since Excel 2010 hold their own style and area."""
    references = formatting.get("sqref") or formatting.findtext("{*}sqref", "")
    for rule in formatting.iterfind("{*}cfRule"):
        if code := _code(rule, package):
            for reference in references.split():
                yield ConditionalRule(read_area(reference), code, rule.get("operator", ""), _limits(rule))


def _code(rule: Element, package: Package) -> str | None:
    if (style := rule.find("{*}dxf")) is not None:
        return package.overlay(style)
    index = int(rule.get("dxfId", "-1"))
    return package.overlays[index] if 0 <= index < len(package.overlays) else None


def _limits(rule: Element) -> tuple[float, ...]:
    formulas = [*rule.iterfind("{*}formula"), *rule.iterfind("{*}f")] if rule.get("type") == "cellIs" else []
    try:
        return tuple(float(formula.text or "") for formula in formulas)
    except ValueError:
        return ()
