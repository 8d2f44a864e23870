"""`railopt runtime`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railopt.cli.output import JsonFlag, UnitsOption, UnitSystem, print_result, print_text
from railopt.errors import InputError

if TYPE_CHECKING:
    from railopt.runs.result import Result


def command(
    line: Annotated[Path | None, typer.Argument(metavar="[LINE]", help="A line file with a track section.")] = None,
    track: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A track: railopt or railtoolkit YAML, or TTOBench JSON.")
    ] = None,
    train: Annotated[Path | None, typer.Option(metavar="FILE", help="A train, in any of those formats.")] = None,
    dwell: Annotated[str | None, typer.Option(metavar="TIME", help="The dwell at each stop of --track.")] = None,
    chart: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the speed–distance chart as SVG.")] = None,
    units: UnitsOption = UnitSystem.metric,
    as_json: JsonFlag = False,
) -> None:
    """Find the shortest running time of a train, stop by stop.

    \b
    Examples:
      railopt runtime configs/orange-line.yaml --chart run.svg
      railopt runtime --track track.json --train train.json --dwell "30 s"
    """
    from railopt.api.runtime import runtime

    if chart and chart.suffix.lower() != ".svg":
        raise InputError(f'--chart: the chart is SVG. Name the file "{chart.stem}.svg".')
    result = runtime(line, track=track, train=train, dwell=dwell)
    if chart:
        _save_chart(result, chart, units)
    print_result(result, units, as_json)
    if chart:
        print_text(f"\nChart: {chart}", stderr=as_json)


def _save_chart(result: "Result", path: Path, units: UnitSystem) -> None:
    from railopt.report.svg import to_svg
    from railopt.runs.study_types import view_of

    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(to_svg(view_of(result, units.units).charts[0]), encoding="utf-8")
