"""One study's place under the output folder: its lock, its unfinished work, and the swap of old result for new.

Work in progress lies under `DIR/.railopt/`. A new result is staged there whole, and only then published: the old
manifest is moved away, then the files that it lists, then the new files move in, and the new manifest comes last.
If the system refuses a move, all are undone. The staged result stays until it is published, so the next run finishes a
swap that was refused or cut short.
"""

import errno
import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from railopt.errors import InputError, RailoptError, listing
from railopt.runs.store.manifest import MANIFEST, Manifest, digest, read_manifest
from railopt.runs.store.saving import FileInUse, longest_path, move
from railopt.runs.work import raise_if_stopped

WORK = ".railopt"
# Room for the longest name within a result folder or a staged one, and for a checkpoint's path.
LONGEST_NAME = 32
_KEPT = "The old result is untouched. The new one is saved, and will then take its place."


class ResultFolder:
    """One study's result folder, and the work towards its next result."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._work = _work_folder(path)
        self._staged, self._old = self._work / "staged", self._work / "old"
        # The old manifest, for as long as files that it lists may still be in the folder.
        self._retired = self._work / "retired.json"
        # What the user should be told about files of theirs.
        self.warnings: list[str] = []
        # Whether a new result has been put in place, be it one that an earlier run staged.
        self.published = False

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out. The system drops the lock when this process ends, however it ends."""
        self._require_short_paths()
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
            if (self._staged / MANIFEST).exists():
                self._publish()
            yield
        finally:
            lock.release()

    def manifest(self) -> Manifest | None:
        return read_manifest(self.path / MANIFEST) if (self.path / MANIFEST).exists() else None

    def is_intact(self, manifest: Manifest) -> bool:
        return all(digest(self.path / name) == written for name, written in manifest["outputs"].items())

    def checkpoints(self, fingerprint: str) -> Path:
        """Where the chunks for these inputs go. Any for other inputs are dropped."""
        wanted = self._work / f"chunks-{fingerprint[:12]}"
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
            raise_if_stopped()
        except BaseException:
            shutil.rmtree(self._staged, ignore_errors=True)  # on a full disk, give the space back
            raise
        self._publish()

    def drop_checkpoints(self) -> None:
        shutil.rmtree(self._work, ignore_errors=True)

    def require_room(self, names: list[str]) -> None:
        """Refuse to write over files that railopt did not write."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: a file is where the result folder would go. Move it, or change --out.")
        manifest = self.manifest()
        ours = manifest["outputs"] if manifest else {}
        if theirs := [name for name in names if name not in ours and (self.path / name).exists()]:
            raise InputError(f"{self.path}: railopt did not write {listing(theirs)}. Move that away, or change --out.")

    def _require_short_paths(self) -> None:
        """Find out before the work, and not when it is to be saved."""
        longest = max(len(str(folder.absolute())) for folder in (self.path, self._staged)) + 1 + LONGEST_NAME
        if (excess := longest - longest_path()) > 0:
            raise InputError(
                f"{self.path}: the paths of the result's files would be too long for Windows, by up to {excess} "
                "characters. Give --out a folder with a shorter path, or turn on long paths in Windows."
            )

    def _publish(self) -> None:
        outputs = list(read_manifest(self._staged / MANIFEST)["outputs"])
        waiting = [name for name in outputs if (self._staged / name).exists()]
        standing = (self.path / MANIFEST).exists()
        cleared = not standing and not self._retired.exists()
        if waiting == outputs and (standing or cleared):
            self.require_room(outputs)
        # The user may have deleted files since a swap was cut short. What is left is then no result.
        if all(name in waiting or (cleared and (self.path / name).exists()) for name in outputs):
            self._swap(waiting)
            self.published = True
        for folder in (self._staged, self._old):
            shutil.rmtree(folder, ignore_errors=True)

    def _swap(self, arriving: list[str]) -> None:
        made: list[tuple[Path, Path]] = []
        try:
            for source, target in self._moves(arriving):
                self._move(source, target)
                made.append((source, target))
        except (OSError, FileInUse) as error:
            for source, target in reversed(made):
                self._move(target, source)
            if isinstance(error, FileInUse):
                raise FileInUse(error.file, _KEPT) from error
            raise
        for source, target in made:
            if source.parent == target.parent:
                self.warnings.append(f"{source} was edited after railopt wrote it, so it is kept as {target.name}.")

    def _moves(self, arriving: list[str]) -> Iterator[tuple[Path, Path]]:
        """The steps that are left of the swap, each to be made before the next is asked for."""
        if (self.path / MANIFEST).exists():
            yield self.path / MANIFEST, self._retired
        if self._retired.exists():
            for name, written in read_manifest(self._retired)["outputs"].items():
                yield from self._clearing(name, written)
            yield self._retired, self._old / MANIFEST
        for name in (*arriving, MANIFEST):
            yield from self._clearing(name, None)
            yield self._staged / name, self.path / name

    def _clearing(self, name: str, written: str | None) -> Iterator[tuple[Path, Path]]:
        """A file as railopt wrote it goes. One that was edited since is the user's, and is kept beside."""
        file = self.path / name
        found = digest(file)
        if found is not None and found == written:
            yield file, self._old / name
        elif found is not None:
            names = (file.with_stem(f"{file.stem}.edited-{number}") for number in count(1))
            yield file, next(kept for kept in names if not kept.exists())

    @staticmethod
    def _move(source: Path, target: Path) -> None:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            move(source, target)
        except PermissionError as error:
            raise FileInUse(source) from error
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            shutil.move(source, target)  # the result folder is a link to another disk


def _work_folder(result: Path) -> Path:
    """A long name is cut short, so that work in progress needs no longer a path than the result does."""
    whole = result.parent / WORK / result.name
    if len(result.name) <= 16 or (whole / "staged").exists():
        return whole
    mark = hashlib.sha256(os.fsencode(os.path.normcase(result.name))).hexdigest()
    return whole.with_name(f"~{mark[:11]}")
