"""Says what a file is when it is not what was wanted, from its contents, since names often mislead."""

import io
import json
import re
import zipfile
from contextlib import suppress

WORKBOOK = "an Excel workbook"

_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls) or another old Office file, or has a password",
    rb"%PDF-": "a PDF document",
    rb"\{\\rtf": "a rich text document",
    rb"PAR1[\x00-\x1f]": "a Parquet file",
    rb"ARROW1\x00": "an Arrow or Feather file",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": "a picture",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a compressed archive",
}
# A zip's kind, by the name of a file in it.
_MEMBERS = {
    r"xl/workbook\.bin": "a binary Excel workbook (.xlsb)",
    r"word/document\.xml": "a Word document",
    r"ppt/presentation\.xml": "a PowerPoint presentation",
    r"\[content_types\]\.xml|xl/workbook\.xml": WORKBOOK,
    r"index/.*\.iwa|index\.zip": "an Apple Numbers or Pages file",
    r"(.*/)?stop_times\.txt": "a GTFS feed",
}
_MARKUP = {
    r"urn:schemas-microsoft-com:office:spreadsheet": "an Excel 2003 XML spreadsheet",
    r"<office:document": "a flat OpenDocument file (.fods)",
    r"<(!doctype html|html|table|body)\b": "a web page (HTML)",
    r"<\?xml|<([\w:.-]+)[\s>].*</|<[\w:.-]+\s+[\w:]+=": "an XML file",
}
_REMEDIES = {
    "a GTFS feed": "To make a line from it, use `railopt gtfs`.",
    "a zip archive": "Unpack it, and name the file inside.",
    "a compressed archive": "Unpack it, and name the file inside.",
}


def binary_kind(content: bytes) -> str | None:
    """As in `a PDF document`. None for text, and for a zip too damaged to tell."""
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_kind(content)
    return next((kind for signature, kind in _SIGNATURES.items() if re.match(signature, content)), None)


def markup_kind(text: str) -> str | None:
    start = text[:4000].lstrip()
    if not start.startswith("<"):
        return None
    return next((kind for mark, kind in _MARKUP.items() if re.search(mark, start, re.IGNORECASE | re.DOTALL)), None)


def is_json(text: str) -> bool:
    """Whether it is JSON or JSON Lines, and not a table whose first cell starts with a bracket."""
    text = text.strip()
    if re.match(r'(\[\s*)*\{\s*"[^"\n]*"\s*:', text[:4000]):
        return True
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            rest = text[json.JSONDecoder().raw_decode(text)[1] :].lstrip()
            return not rest or rest[0] == text[0]
    return False


def remedy_for(kind: str, otherwise: str) -> str:
    return _REMEDIES.get(kind, otherwise)


def _zip_kind(content: bytes) -> str | None:
    if b"opendocument" in content[30:100]:
        return "an OpenDocument spreadsheet (.ods)" if b"spreadsheet" in content[30:100] else "an OpenDocument file"
    try:
        names = [name.replace("\\", "/").lower() for name in zipfile.ZipFile(io.BytesIO(content)).namelist()]
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return None
    for member, kind in _MEMBERS.items():
        if any(re.fullmatch(member, name) for name in names):
            return kind
    return "a zip archive"
