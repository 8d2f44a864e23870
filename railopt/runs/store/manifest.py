"""manifest.json: what a result was made from, and which files railopt wrote."""

import base64
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from railopt.errors import InputError
from railopt.runs.store.saving import FileInUse, save

FORMAT = 1
MANIFEST = "manifest.json"
_KEYS = {"study_file", "fingerprint", "files", "outputs", "tables", "status"}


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


def embed(files: Mapping[str, bytes]) -> dict[str, dict[str, str]]:
    """The input files themselves, readable where they are text."""
    embedded = {}
    for name, content in files.items():
        try:
            body = {"text": content.decode()}
        except UnicodeDecodeError:
            body = {"base64": base64.b64encode(content).decode()}
        embedded[name] = {"sha256": hashlib.sha256(content).hexdigest(), **body}
    return embedded


def embedded_files(manifest: dict[str, Any]) -> dict[str, bytes]:
    files = manifest["files"].items()
    return {name: file["text"].encode() if "text" in file else base64.b64decode(file["base64"]) for name, file in files}


def write_json(file: Path, content: Any) -> None:
    save(file, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False).encode() + b"\n")


def read_manifest(file: Path) -> dict[str, Any]:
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


def _with_forward_slashes(manifest: dict[str, Any]) -> dict[str, Any]:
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
        inside = all(PurePosixPath(n).parts[0] != "/" and not {"\\", ":"} & set(n) and ".." not in n for n in names)
        named = isinstance(manifest["study_file"], str) and isinstance(manifest.get("source", ""), str)
        whole = manifest["format"] == FORMAT and manifest.keys() >= _KEYS and embedded_files(manifest)
        return bool(inside and named and whole)
    except (KeyError, TypeError, AttributeError, ValueError, IndexError):
        return False
