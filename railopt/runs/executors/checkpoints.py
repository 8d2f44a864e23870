"""The runner that studies see: it saves each chunk as it arrives, and serves saved ones after an interruption.

A checkpoint holds no pickle. It is a zip of NumPy arrays and JSON, with checksums.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from railopt.errors import RailoptError
from railopt.runs.executors.executor import Crashed, Executor, Function
from railopt.runs.executors.progress import Progress
from railopt.runs.store.saving import move
from railopt.runs.work import TRANSIENT, Chunk, raise_if_stopped


def encode(chunk: Chunk) -> bytes:
    arrays: dict[str, Any] = {}
    entries: list[tuple[str, str, Any]] = []
    for name, value in chunk.items():
        if isinstance(value, np.ndarray | bytes):
            kind = "bytes" if isinstance(value, bytes) else "array"
            arrays[str(len(entries))] = np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value
            entries.append((name, kind, None))
        else:
            entries.append((name, "json", value))
    arrays["entries"] = np.frombuffer(json.dumps(entries, default=lambda scalar: scalar.tolist()).encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def decode(content: bytes) -> Chunk:
    chunk = {}
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        for number, (name, kind, value) in enumerate(json.loads(arrays["entries"].tobytes())):
            stored = value if kind == "json" else arrays[str(number)]
            chunk[name] = stored.tobytes() if kind == "bytes" else stored
    return chunk


class Resumable:
    """A Runner whose checkpoints lie in `folder`."""

    def __init__(self, executor: Executor, folder: Path, progress: Progress, name: str) -> None:
        self._executor, self._folder, self._progress, self._name = executor, folder, progress, name
        self._stages = 0

    def map(
        self,
        function: Callable[[Any, Any], Chunk],
        shared: Any,
        tasks: Sequence[Any],
        *,
        stage: str,
        seconds: float = 0.0,
        on_crash: Callable[[Any, str], Chunk] | None = None,
    ) -> Iterator[Chunk]:
        self._stages += 1
        mark = zlib.crc32(f"{stage} {len(tasks)}".encode(errors="replace")) >> 16  # short, for the sake of Windows
        folder = self._folder / f"{self._stages}-{mark:04x}"
        folder.mkdir(parents=True, exist_ok=True)
        files = [folder / f"{number}.npz" for number in range(len(tasks))]
        missing = {number: task for number, task in enumerate(tasks) if not _is_whole(files[number])}
        # However little is left of a long stage, it goes to workers: it may be what killed one.
        worth = seconds if len(tasks) > 1 else 0.0
        arriving: Any = self._executor.unordered(partial(_encoded, function), shared, missing, worth)
        arrived: dict[int, Chunk | None] = {}
        with closing(arriving), self._progress.stage(f"{self._name}: {stage}", len(tasks), len(missing)) as advance:
            for wanted, file in enumerate(files):
                while wanted in missing and wanted not in arrived:
                    number, result = next(arriving)
                    raise_if_stopped()
                    if not isinstance(result, Crashed):
                        arrived[number] = _save(files[number], *result)
                    elif on_crash:
                        arrived[number] = on_crash(tasks[number], result.reason)
                    else:
                        raise RailoptError(f"{stage}: {result.reason}")
                    advance()
                if wanted == len(files) - 1:
                    next(arriving, None)  # let the executor end in order, and keep its workers for the next stage
                # Fresh chunks are read back too, so that a resumed run can't differ from an undisturbed one.
                yield arrived.pop(wanted, None) or decode(file.read_bytes())


def _encoded(function: Function, shared: Any, task: Any) -> tuple[bytes, bool]:
    chunk = function(shared, task)
    return encode(chunk), bool(chunk.get(TRANSIENT))


def _save(file: Path, content: bytes, transient: bool) -> Chunk | None:
    """Store a chunk under its name in one step. One that must not be stored is given back."""
    if transient:
        return decode(content)
    partial_file = file.with_suffix(".part")
    partial_file.write_bytes(content)
    move(partial_file, file)
    return None


def _is_whole(file: Path) -> bool:
    """A power cut can leave a named file without its contents."""
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.testzip() is None
    except (OSError, zipfile.BadZipFile):
        return False
