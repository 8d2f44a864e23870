"""The parts of an xlsx file that its sheets share. Tags are matched in any namespace, so Strict Open XML reads alike.

No library gives all that a cell's meaning rests on. calamine has no number formats. openpyxl reads no Strict workbook,
lacks the East Asian formats, and shows merges and hidden rows only by building every cell of a merge, however vast.
"""

import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from railopt.files.sheets.format_codes import BUILT_IN, GENERAL

_ESCAPE = re.compile(r"_x(?![dD][89a-fA-F])([0-9a-fA-F]{4})_")
_REFERENCE = re.compile(r"\$?([A-Z]{0,3})\$?(\d*)", re.IGNORECASE)
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_383


class Sheet(NamedTuple):
    """A worksheet's entry in its workbook."""

    part: str
    visible: bool


class Area(NamedTuple):
    """A block of cells. Rows count from 1, and columns from 0."""

    rows: range
    columns: range


class Package:
    """A workbook's list of sheets, shared strings and number formats."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = dict(self._links("").values()).get("officeDocument", "xl/workbook.xml")
        book, links = self._root(main), self._links(main)
        self.sheets: dict[str, Sheet] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            kind, part = links.get(
                next((sheet.attrib[key] for key in sheet.attrib if key.endswith("}id")), ""), ("", "")
            )
            if kind == "worksheet":
                self.sheets[unescape(sheet.attrib["name"])] = Sheet(part, sheet.get("state", "visible") == "visible")
        # The program that wrote the workbook left it to be calculated.
        self.stale = any(is_set(each, "fullCalcOnLoad") for each in book.iterfind("{*}calcPr"))
        from_1904 = any(is_set(each, "date1904") for each in book.iterfind("{*}workbookPr"))
        self.day_zero = "1904-01-01" if from_1904 else "1899-12-30"
        parts = dict(links.values())
        self.strings = list(self._strings(parts.get("sharedStrings", "")))
        styles = self._root(parts["styles"]) if self._has(parts.get("styles", "")) else Element("styleSheet")
        self._codes = BUILT_IN | {
            int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        # The format code of each cell style, and of each style that a conditional rule may lay over it.
        self.formats = [self._code(style) for style in styles.iterfind("{*}cellXfs/{*}xf")] or [GENERAL]
        self.overlays = [self.overlay(style) for style in styles.iterfind("{*}dxfs/{*}dxf")]

    def overlay(self, style: Element) -> str | None:
        """The format code that a conditional style sets, if it sets one."""
        number_format = style.find("{*}numFmt")
        return None if number_format is None else self._code(number_format)

    def elements(self, part: str) -> Iterator[tuple[str, Element]]:
        """Each element of a part as it ends, with its bare tag."""
        with self._archive.open(self._names[part.lower()]) as source:
            for _, element in iterparse(source):
                yield element.tag.rpartition("}")[2], element

    def _code(self, style: Element) -> str:
        code = unescape(style.get("formatCode") or self._codes.get(int(style.get("numFmtId", "0")), ""))
        return GENERAL if code.lower() in ("", "general") else code

    def _strings(self, part: str) -> Iterator[str]:
        for tag, element in self.elements(part) if self._has(part) else ():
            if tag == "si":
                yield text_of(element)
                element.clear()

    def _has(self, part: str) -> bool:
        return part.lower() in self._names

    def _root(self, part: str) -> Element:
        with self._archive.open(self._names[part.lower()]) as source:
            return parse(source).getroot()

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by the reference's id."""
        folder, name = posixpath.split(part)
        listed, links = posixpath.join(folder, "_rels", f"{name}.rels"), {}
        for link in self._root(listed) if self._has(listed) else ():
            target = posixpath.normpath(posixpath.join(folder, unquote(link.attrib["Target"]).replace("\\", "/")))
            links[link.attrib["Id"]] = link.attrib["Type"].rpartition("/")[2], target.lstrip("/")
        return links


def is_set(element: Element, attribute: str) -> bool:
    return element.get(attribute) in ("1", "true")


def text_of(string: Element) -> str:
    """A string's runs of text, without the phonetic guides that Japanese Excel keeps beside them."""
    runs = []
    for child in string:
        if child.tag.endswith("}t"):
            runs.append(child.text or "")
        elif child.tag.endswith("}r"):
            runs.append(child.findtext("{*}t", ""))
    return unescape("".join(runs))


def unescape(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1


def read_area(reference: str) -> Area:
    """The cells of `B2:C5`, `B2`, `B:C` or `2:5`."""
    start, _, end = reference.partition(":")
    first, last = _REFERENCE.fullmatch(start), _REFERENCE.fullmatch(end or start)
    if first is None or last is None:
        raise ValueError(reference)
    rows = range(int(first[2] or 1), min(int(last[2] or _LAST_ROW), _LAST_ROW) + 1)
    return Area(rows, range(column_index(first[1] or "A"), (column_index(last[1]) if last[1] else _LAST_COLUMN) + 1))
