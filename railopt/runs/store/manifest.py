"""manifest.json: what a result was made from, and which files railopt wrote."""

import base64
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any, NotRequired, TypedDict

from railopt.errors import InputError
from railopt.runs.store.saving import FileInUse, save

FORMAT = 1
MANIFEST = "manifest.json"
_KEYS = {"study_file", "fingerprint", "files", "outputs", "tables", "status"}


class TableEntry(TypedDict):
    """A stored table: its file, its length, and each column's pandas type."""

    file: str
    rows: int
    columns: dict[str, str]


class InputFile(TypedDict):
    """An input file's content, as text or else in Base64."""

    sha256: str
    text: NotRequired[str]
    base64: NotRequired[str]


class Manifest(TypedDict):
    """The keys of a stored manifest that railopt acts on. `Job.run` adds others, which are for people to read."""

    status: str
    study_file: str
    # The way from the result folder to the study file.
    source: NotRequired[str]
    fingerprint: str
    files: dict[str, InputFile]
    tables: dict[str, TableEntry]
    units: str
    # The SHA-256 of each file that railopt wrote.
    outputs: dict[str, str]


def digest(file: Path) -> str | None:
    try:
        with file.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return None
    except PermissionError as error:
        if file.is_dir():  # as Windows reports one
            return None
        raise FileInUse(file) from error


def embed(files: Mapping[str, bytes]) -> dict[str, InputFile]:
    """The input files themselves, readable where they are text."""
    embedded = {}
    for name, content in files.items():
        file = embedded[name] = InputFile(sha256=hashlib.sha256(content).hexdigest())
        try:
            file["text"] = content.decode()
        except UnicodeDecodeError:
            file["base64"] = base64.b64encode(content).decode()
    return embedded


def embedded_files(manifest: Manifest) -> dict[str, bytes]:
    contents = {}
    for name, file in manifest["files"].items():
        contents[name] = file["text"].encode() if "text" in file else base64.b64decode(file["base64"])
    return contents


def write_json(file: Path, content: Any) -> None:
    save(file, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False).encode() + b"\n")


def read_manifest(file: Path) -> Manifest:
    try:
        manifest = json.loads(file.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{file.parent}: no {MANIFEST} is here, so this is not a finished result. "
            "Name a study's own folder, or run the study to finish it."
        ) from None
    except ValueError:
        manifest = None
    if isinstance(manifest, dict) and isinstance(manifest.get("format"), int) and manifest["format"] > FORMAT:
        raise InputError(f"{file}: a later release wrote this result, in format {manifest['format']}. Upgrade railopt.")
    if not _is_sound(manifest):
        raise InputError(f"{file}: this is not a railopt manifest, or it is damaged. Run the study into a new folder.")
    return _with_forward_slashes(manifest)


def _with_forward_slashes(manifest: Manifest) -> Manifest:
    """Some manifests from Windows name their inputs with backslashes alone. `source` has none unless a name does."""
    names = [manifest["study_file"], *manifest["files"]]
    if any("/" in name for name in names) or "\\" in manifest.get("source", ""):
        return manifest
    files = {name.replace("\\", "/"): file for name, file in manifest["files"].items()}
    return {**manifest, "study_file": manifest["study_file"].replace("\\", "/"), "files": files}


def _is_sound(manifest: Any) -> bool:
    """Its file names are acted on, so none may lead out of the folder."""
    try:
        names = [*manifest["outputs"].keys(), *(table["file"] for table in manifest["tables"].values())]
        inside = all(map(_stays_inside, names))
        named = isinstance(manifest["study_file"], str) and isinstance(manifest.get("source", ""), str)
        whole = manifest["format"] == FORMAT and manifest.keys() >= _KEYS and embedded_files(manifest)
        return bool(inside and named and whole)
    except (KeyError, TypeError, AttributeError, ValueError, IndexError):
        return False


def _stays_inside(name: str) -> bool:
    is_absolute = PurePosixPath(name).parts[0] == "/"
    return not is_absolute and not any(mark in name for mark in ("\\", ":", ".."))
