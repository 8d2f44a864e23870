"""Bytes to text, whatever encoding and line ends the file was saved with."""

import codecs
import re
import unicodedata

from railopt.errors import InputError
from railopt.files.input_files import options_of, with_option

# UTF-32 comes first, since one of its marks starts with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What Windows saves under each of these names is a superset of the standard.
_AS_ON_WINDOWS = {"big5": "cp950", "shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}
_UNSEEN = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2007": " ", "\u2009": " "}


def decode(content: bytes, place: str) -> str:
    """The text of the file named `place`, which may end in `#encoding=NAME`. Every line ends in a line feed."""
    marked = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or options_of(place).encoding or _unmarked_utf16(content)
    text = _decode_as(encoding, content, place) if encoding else _detect(content, place)
    text = tidy(text).rstrip("\x1a\x00")  # old exports end with a mark or with padding
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"{place}:{line}: this is not plain text: it holds a zero byte. Save it as UTF-8 text.")
    return text


def tidy(text: str) -> str:
    """One spelling for what looks the same: line ends, accents and spaces."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text
    for unseen, plain in _UNSEEN.items():
        text = text.replace(unseen, plain)
    return unicodedata.normalize("NFC", text)


def without_fence(text: str) -> str:
    """Text copied from a web page, less the code fence around it. Line numbers stay as they were."""
    return re.sub(r"(?m)^```\w* *$", "", text) if text.lstrip().startswith("```") else text


def _unmarked_utf16(content: bytes) -> str | None:
    """Keys, digits and separators are ASCII, so in UTF-16 every other byte of them is zero."""
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if abs(even - odd) * 4 <= len(content[:400]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _detect(content: bytes, place: str) -> str:
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        from railopt.files.code_pages import detect_code_page

        return _decode_as(detect_code_page(content, place), content, place)


def _decode_as(encoding: str, content: bytes, place: str) -> str:
    try:
        codec = codecs.lookup(encoding).name
        text = content.decode(_AS_ON_WINDOWS.get(codec, codec))
        text.encode()  # some codecs let half a character through
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{place}:{line}: this line is not {encoding} text. Save the file as UTF-8.") from None
    except (LookupError, ValueError):
        example = with_option(place.partition("#")[0], "encoding", "windows-1252")
        raise InputError(f'{place}: "{encoding}" is not a known encoding. Name one as in {example}.') from None
    return text
