"""The page that links a batch's reports."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from railopt.errors import InputError
from railopt.study.batch.outcome import Outcome, stored_outcome
from railopt.study.store.manifest import MANIFEST
from railopt.study.store.saving import FileInUse, save


def write_index(out: Path, outcomes: list[Outcome]) -> Path:
    """An `index.html` that is not railopt's is left alone."""
    from railopt.report.page import index_page, is_ours

    names = (out / ("index.html" if number == 1 else f"index-{number}.html") for number in count(1))
    file = next(name for name in names if not name.exists() or is_ours(name))
    entries: list[dict[str, object]] = [
        {
            "name": outcome.folder.name if outcome.folder else outcome.file.name,
            "link": outcome.folder and f"{outcome.folder.name}/report.html",
            "study": outcome.study or "",
            "status": outcome.status.replace("_", " "),
            "text": outcome.text,
            "troubled": outcome.exit_code != 0,
        }
        for outcome in (*outcomes, *_earlier(out, outcomes))
    ]
    out.mkdir(parents=True, exist_ok=True)
    save(file, index_page(entries))
    return file


def _earlier(out: Path, outcomes: list[Outcome]) -> Iterator[Outcome]:
    """The results that other runs left here, so that the page links every report."""
    own = {outcome.folder.name if outcome.folder else outcome.file.stem for outcome in outcomes}
    for manifest in sorted(out.glob(f"*/{MANIFEST}")):
        if manifest.parent.name not in own:
            with suppress(InputError, FileInUse, OSError):  # someone else's folder, or one being replaced
                yield stored_outcome(manifest.parent, manifest.parent)
