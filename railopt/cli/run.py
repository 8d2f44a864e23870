"""`railopt run`."""

from pathlib import Path

import typer

from railopt.cli.output import JsonFlag, UnitsOption, UnitSystem, print_result


def command(
    study: Path,
    out: Path = Path("results"),
    jobs: int | None = None,
    units: UnitsOption = UnitSystem.metric,
    as_json: JsonFlag = False,
) -> None:
    """Run studies."""
    from railopt.api.studies import run

    result = run(study, out, jobs=jobs)
    print_result(result, units, as_json)
    raise typer.Exit({"infeasible": 3, "stopped": 1, "incomplete": 1}.get(result.status, 0))
