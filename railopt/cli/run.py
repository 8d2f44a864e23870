"""`railopt run`."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railopt.cli.output import (
    JsonFlag,
    UnitsOption,
    UnitSystem,
    print_error,
    print_json,
    print_text,
    print_view,
    print_warnings,
)
from railopt.runs.work import handling

if TYPE_CHECKING:
    from railopt.runs.batch.outcome import StudyOutcome


def command(
    studies: Annotated[
        list[Path],
        typer.Argument(metavar="STUDY...", help="Study files, folders of them, or a result's manifest.json to rerun."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Each study writes DIR/<its file's stem>/.")] = Path(
        "results"
    ),
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Most processes. Default: allowed cores.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    wait: Annotated[float, typer.Option(metavar="SECONDS", min=1, help="How long to wait for Dask workers.")] = 30,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check every file and count the work.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the result, even a current one.")] = False,
    units: UnitsOption = UnitSystem.metric,
    as_json: JsonFlag = False,
) -> None:
    """Run studies and write their results and reports.

    A finished, unchanged study is skipped, and an interrupted one carries on.

    \b
    Examples:
      railopt run studies/harbour-plan.yaml
      railopt run studies --jobs 2
    """
    from railopt.runs.batch.outcome import batch_exit_code, write_index
    from railopt.runs.batch.publisher import PublishOptions
    from railopt.runs.batch.running import Batch, find_studies, is_study_folder
    from railopt.runs.executors import executor_for
    from railopt.runs.executors.progress import on_standard_error
    from railopt.runs.work import taking_turns

    progress = on_standard_error()
    # A run outlives a log-out.
    ignoring_hang_up: dict[int, object] = {signal.SIGHUP: signal.SIG_IGN} if hasattr(signal, "SIGHUP") else {}
    with handling(ignoring_hang_up), taking_turns():
        batch = Batch(find_studies(studies), PublishOptions(out, units.units, force), progress)
        if dry_run or not batch.has_work:
            outcomes = batch.dry_run()
        else:
            with executor_for(jobs, scheduler, wait, progress) as executor:
                outcomes = batch.run(executor)
    if len(studies) == 1 and not is_study_folder(studies[0]):
        _print_one(outcomes[0], units, as_json)
        raise typer.Exit(outcomes[0].exit_code)
    try:
        index = None if dry_run else write_index(out, outcomes)
    finally:  # the outcomes stand, though the page that links them can't be written
        _print_batch(outcomes, as_json)
    if index:
        print_text(f"\nReports: {index}", stderr=as_json)
    raise typer.Exit(batch_exit_code(outcomes))


def _print_one(outcome: "StudyOutcome", units: UnitSystem, as_json: bool) -> None:
    from railopt.runs.store.results import open_result

    print_warnings(outcome.warnings)
    if outcome.skipped:
        print_text("Nothing has changed, so this is the stored result. --force runs it again.", "dim", stderr=True)
    if outcome.folder is None and outcome.exit_code:
        print_error(outcome.text)
    elif as_json:
        print_json(outcome.as_json())
    elif outcome.folder is None:
        print_text(f"{outcome.file} is sound. It needs {outcome.text}.")
    else:
        print_view(open_result(outcome.folder), units)
        print_text(f"\nReport: {outcome.folder / 'report.html'}")


def _print_batch(outcomes: "list[StudyOutcome]", as_json: bool) -> None:
    from railopt.report import terminal
    from railopt.report.view import Table

    for outcome in outcomes:
        named = str(outcome.file)
        print_warnings(warning if warning.startswith(named) else f"{named}: {warning}" for warning in outcome.warnings)
        if outcome.folder is None and outcome.exit_code:
            print_error(outcome.text)
    if as_json:
        print_json([outcome.as_json() for outcome in outcomes])
        return
    rows = []
    for outcome in outcomes:
        status = outcome.status.replace("_", " ")
        if outcome.skipped:
            status += " (skipped)"
        rows.append([str(outcome.file), status, outcome.text])
    marked = frozenset(row for row, outcome in enumerate(outcomes) if outcome.exit_code)
    title = f"{len(outcomes) - len(marked)} of {len(outcomes)} studies are in order"
    terminal.show_table(
        Table(title, ["Study", "Status", "Outcome"], rows, [False] * 3, marked=marked), terminal.console()
    )
