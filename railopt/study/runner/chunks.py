"""A task's result as bytes with no pickle in them: a zip of NumPy arrays and JSON, with checksums."""

import io
import json
from typing import Any

import numpy as np

from railopt.work import Chunk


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
