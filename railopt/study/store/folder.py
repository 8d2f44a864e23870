"""One study's place under the output folder: its lock, its unfinished work, and the swap of old result for new.

Work in progress lies in `DIR/.railopt/NAME/`. A new result is staged there whole, and only then published: the old
manifest is moved away, the files that it lists are removed, the new files move in, and the new manifest comes last.
Each step can be repeated, so the next run finishes a swap that was cut short.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from railopt.errors import InputError, RailoptError, listing
from railopt.study.store.manifest import MANIFEST, digest, read_manifest

WORK = ".railopt"


class ResultFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._work = path.parent / WORK / path.name
        self._staged, self._retired = self._work / "staged", self._work / "retired.json"
        # What the user should be told about files of theirs.
        self.warnings: list[str] = []

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out. The system drops the lock when this process ends, however it ends."""
        try:
            self._work.parent.mkdir(parents=True, exist_ok=True)
        except (NotADirectoryError, FileExistsError, PermissionError) as error:
            raise InputError(f"{self.path.parent}: results can't go here ({error.strerror}). Change --out.") from None
        lock = FileLock(self._work.parent / f"{self.path.name}.lock", blocking=False)
        try:
            lock.acquire()
        except Timeout:
            raise RailoptError(f"{self.path}: another run is writing here. Wait for it, or change --out.") from None
        try:
            self._finish_swap()
            yield
        finally:
            lock.release()

    def manifest(self) -> dict[str, Any] | None:
        return read_manifest(self.path / MANIFEST) if (self.path / MANIFEST).exists() else None

    def is_intact(self, manifest: dict[str, Any]) -> bool:
        return all(digest(self.path / name) == written for name, written in manifest["outputs"].items())

    def checkpoints(self, fingerprint: str) -> Path:
        """Where the chunks for these inputs go. Any for other inputs are dropped."""
        wanted = self._work / f"chunks-{fingerprint[:24]}"
        for other in self._work.glob("chunks-*"):
            if other != wanted:
                shutil.rmtree(other)
        return wanted

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """Gives an empty folder. Once the block has filled and sealed it, it replaces the result."""
        shutil.rmtree(self._staged, ignore_errors=True)
        self._staged.mkdir(parents=True)
        try:
            yield self._staged
            self.require_room(list(read_manifest(self._staged / MANIFEST)["outputs"]))
        except BaseException:
            shutil.rmtree(self._staged, ignore_errors=True)  # on a full disk, give the space back
            raise
        self._retire()
        self._finish_swap()

    def drop_checkpoints(self) -> None:
        shutil.rmtree(self._work, ignore_errors=True)

    def require_room(self, names: list[str]) -> None:
        """Refuse to write over files that railopt did not write."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: a file is where the result folder would go. Move it, or change --out.")
        ours = (self.manifest() or {}).get("outputs", {})
        if theirs := [name for name in names if name not in ours and (self.path / name).exists()]:
            raise InputError(f"{self.path}: railopt did not write {listing(theirs)}. Move that away, or change --out.")

    def _retire(self) -> None:
        """The point of no return: from here the staged result is the result."""
        self.path.mkdir(exist_ok=True)
        if (self.path / MANIFEST).exists():
            (self.path / MANIFEST).replace(self._retired)

    def _finish_swap(self) -> None:
        if not (self._staged / MANIFEST).exists() or (self.path / MANIFEST).exists():
            return
        if self._retired.exists():
            for name, written in read_manifest(self._retired)["outputs"].items():
                self._remove(self.path / name, written)
            self._retired.unlink()
        outputs = read_manifest(self._staged / MANIFEST)["outputs"]
        # The user may have cleared the folder since a swap was cut short. What is left is then no result.
        if all((self._staged / name).exists() or (self.path / name).exists() for name in outputs):
            for name in (*outputs, MANIFEST):
                if (self._staged / name).exists():
                    self._remove(self.path / name, None)
                    (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.move(self._staged / name, self.path / name)
        shutil.rmtree(self._staged)

    def _remove(self, file: Path, written: str | None) -> None:
        """Remove a file as railopt wrote it. One that was edited since is the user's, and is kept beside."""
        found = digest(file)
        if found is not None and found != written:
            names = (file.with_stem(f"{file.stem}.edited-{number}") for number in count(1))
            kept = file.rename(next(name for name in names if not name.exists()))
            self.warnings.append(f"{file} was edited after railopt wrote it, so it is kept as {kept.name}.")
        file.unlink(missing_ok=True)
