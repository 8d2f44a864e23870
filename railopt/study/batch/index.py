"""The page that links a batch's reports."""

import os
from itertools import count
from pathlib import Path

from railopt.study.batch.outcome import Outcome
from railopt.study.store.folder import WORK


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
        for outcome in outcomes
    ]
    draft = out / WORK / f"index-{os.getpid()}.part"
    draft.parent.mkdir(parents=True, exist_ok=True)
    draft.write_bytes(index_page(entries))
    return draft.replace(file)
