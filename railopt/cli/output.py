"""What all commands print alike: results to standard output, warnings and errors to standard error."""

import json
from collections.abc import Iterable
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from railopt.line.units import Units
    from railopt.runs.result import Result


class UnitSystem(StrEnum):
    """The choices of `--units`."""

    metric = "metric"
    us = "us"

    @property
    def units(self) -> "Units":
        from railopt.line.units import Units

        return Units(us=self is UnitSystem.us)


JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON alone, in SI units.")]
UnitsOption = Annotated[UnitSystem, typer.Option("--units", help="Units for display. Stored figures are always SI.")]


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_text(text: str, style: str = "", stderr: bool = False) -> None:
    from railopt.report import terminal

    terminal.console(stderr).print(terminal.literal(text, style), soft_wrap=True)


def print_error(message: str) -> None:
    print_text(message, "red", stderr=True)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print_text(f"Warning: {warning}", "yellow", stderr=True)


def print_result(result: "Result", system: UnitSystem, as_json: bool) -> None:
    from railopt.report.provenance import read_about

    print_warnings(read_about(result).warnings)
    if as_json:
        print_json(result.summary)
    else:
        print_view(result, system)


def print_view(result: "Result", system: UnitSystem) -> None:
    from railopt.report import provenance, terminal
    from railopt.runs.study_types import view_of

    out, caveats = terminal.console(), " ".join(provenance.caveats(result, system.units))
    terminal.show(view_of(result, system.units), out, caveats, brief=out.is_terminal)
