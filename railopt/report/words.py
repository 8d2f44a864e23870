"""Outputs and figures in a planner's words."""

import math
from dataclasses import dataclass

# Charts and tables are drawn for this many outputs. The workbook holds them all.
MOST_OUTPUTS = 4

_KNOWN = {
    "trains_per_hour": ("capacity", "trains/h"),
    "whole_trains_per_hour": ("capacity", "trains/h"),
    "design_capacity": ("design capacity", "spaces/h"),
    "achievable_capacity": ("passenger capacity", "passengers/h"),
    "fleet": ("fleet", "trains"),
    "plan_cost": ("cost", ""),
}
_ENDINGS = {"_per_hour": "trains/h", "_m_per_s": "m/s", "_s": "s", "_m": "m"}


@dataclass(frozen=True)
class Measure:
    name: str
    unit: str

    @property
    def bracketed(self) -> str:
        return f" ({self.unit})" if self.unit else ""

    @property
    def axis(self) -> str:
        return capital(self.name) + self.bracketed

    def show(self, value: float) -> str:
        return f"{number(value)} {self.unit}".strip()


def measure(output: str) -> Measure:
    """`West End.headway_s` is `headway at West End`, in seconds."""
    owner, _, key = output.rpartition(".")
    ending = next((ending for ending in _ENDINGS if key.endswith(ending)), "")
    plain = key if ending == "_per_hour" else key.removesuffix(ending)
    name, unit = _KNOWN.get(key, (plain.replace("_", " "), _ENDINGS.get(ending, "")))
    return Measure(f"{name} at {owner}" if owner else name, unit)


def number(value: float) -> str:
    """Three significant figures, or all of the whole part."""
    places = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{places}f}".replace("-", "−") if places < 7 else f"{value:.2e}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
