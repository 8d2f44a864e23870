"""Running studies and opening their results."""

from pathlib import Path

from railopt.api.lines import FilePath
from railopt.errors import Problems
from railopt.study.finishing import finish
from railopt.study.loading import load_study
from railopt.study.result import Result
from railopt.work import InProcess


def run(study: FilePath, out: FilePath | None = None, *, jobs: int | None = None) -> Result:
    problems, path = Problems(), Path(study)
    loaded = load_study(path, problems)
    answer = loaded.run(InProcess())
    kind = type(loaded).__module__.rpartition(".")[2]
    result = finish(
        answer,
        kind,
        loaded.line,
        problems.warnings,
        title=loaded.file.name,
        basis=loaded.file.basis,
        also_read=loaded.also_read,
    )
    if out is not None:
        from railopt.report.page import report_files

        tables = {
            f"{name}.csv": t.to_csv(index=False).encode()
            for name, t in result.tables.items()
            if name not in answer.samples
        }
        for name, content in {**report_files(result), **tables, **answer.files}.items():
            file = Path(out) / path.stem / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
    return result
