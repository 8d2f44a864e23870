"""`railopt gtfs`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from railopt.cli.output import JsonFlag, print_json, print_text, print_warnings
from railopt.errors import counted, listing
from railopt.gtfs import MAX_MEGABYTES
from railopt.report.shell import command_line


def command(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS zip, or a folder of its files.")],
    routes: Annotated[
        list[str] | None,
        typer.Option("--route", metavar="ID", help="A route's id or name. Repeat it for more; omit it to list them."),
    ] = None,
    date: Annotated[str | None, typer.Option("--date", metavar="YYYY-MM-DD", help="The service day to count.")] = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="LINE", help="The YAML line file to write.")] = None,
    presets: Annotated[
        list[str] | None,
        typer.Option("--preset", metavar="NAME", help="Typical values to lay over those of metro. Repeat it for more."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace LINE if it exists.")] = False,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The feed's code page, if not UTF-8.")] = None,
    max_size: Annotated[
        float, typer.Option(metavar="MB", help="The most that the feed may unpack to.")
    ] = MAX_MEGABYTES,
    as_json: JsonFlag = False,
) -> None:
    """Start a line file from a GTFS timetable.

    \b
    Example:
      railopt gtfs metro.zip --route BLUE --date 2026-03-04 --out blue.yaml
    """
    from railopt.api.gtfs import import_gtfs

    summary = import_gtfs(
        feed, routes or (), date, out, preset=presets or (), force=force, encoding=encoding, max_size=max_size
    )
    print_warnings(summary["warnings"])
    if as_json:
        print_json(summary)
    else:
        print_text("\n".join(_sentences(summary)))


def _sentences(summary: dict[str, Any]) -> Iterator[str]:
    routes, line, out = summary["routes"], summary["line"], summary["out"]
    several = len(routes) > 1
    yield (
        f"Route{'s' * several} {listing(route['id'] for route in routes)} run{'s' * (not several)} "
        f"{counted(summary['trips'], 'trip')} on {summary['date']}, with a peak of "
        f"{summary['peak_trains_per_hour']} trains/h."
    )
    nouns = {"stations": "station", "terminals": "terminal", "short_turns": "short turn", "junctions": "junction"}
    yield f"The line has {listing(counted(summary[key], noun) for key, noun in nouns.items() if summary[key])}."
    yield (
        f"With assumed values ({listing(summary['presets'])}) it carries {line['whole_trains_per_hour']} trains/h, "
        f"and the timetable uses {line['utilisation']:.0%} of its capacity. {line['bottleneck']} is the bottleneck."
    )
    if out is None:
        yield "Nothing was written. Add --out line.yaml to keep the line."
    else:
        following = command_line("railopt", "capacity", Path(out))
        yield f"Wrote {out}. Replace its assumed values with your own, then run: {following}"
