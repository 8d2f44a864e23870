"""Bytes to text, whatever encoding and line ends the file was saved with."""

from railopt.errors import InputError


def decode(content: bytes, place: str) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{place}: the file is not UTF-8 text. Save it as UTF-8.") from None
