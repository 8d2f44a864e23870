"""Commands for the user to copy, written so that cmd.exe, PowerShell and POSIX shells all take them."""

import re
import shlex
import sys
from collections.abc import Callable
from pathlib import Path, PurePath

_PLAIN = re.compile(r"(?!//)[\w./:+-]+")
# What one of the shells acts on even between double quotes.
_EXPANDED = re.compile(r'["“”„`!\\]|\$(?![/ ]|$)|%.*%')
_ASIDE = " (in PowerShell: "


def command_line(*words: str | PurePath) -> str:
    """Paths get forward slashes, and double quotes where they need any: the only kind that cmd.exe knows."""
    texts = [_spelt(word) if isinstance(word, PurePath) else word for word in words]
    common = _joined(texts, lambda text: f'"{text}"')
    if not any(map(_EXPANDED.search, texts)):
        return common
    # No one spelling serves every shell, so give those of this system.
    if sys.platform == "win32":
        literal = _joined(texts, _for_powershell)
        in_cmd = common.replace("%", '"^%"')
        return f"{in_cmd}{_ASIDE}{literal})"
    return shlex.join(texts)


def change_folder(folder: PurePath) -> str:
    """In cmd.exe, `cd` does not reach another drive or a network share."""
    if folder.root and not folder.drive:  # cmd.exe would take `/data` for an option
        folder = Path(folder).absolute()
    elsewhere = folder.drive and folder.drive.lower() != Path.cwd().drive.lower()
    line = command_line("pushd" if elsewhere else "cd", folder)
    if sys.platform == "win32" and re.search(r"[\[\]`]", str(folder)):  # PowerShell's cd takes these for a pattern
        return f"{line.partition(_ASIDE)[0]}{_ASIDE}cd -LiteralPath {_for_powershell(_spelt(folder))})"
    return line


def _joined(texts: list[str], quote: Callable[[str], str]) -> str:
    """The words as one line, with quotes on those that need them."""
    return " ".join(text if _PLAIN.fullmatch(text) else quote(text) for text in texts)


def _spelt(path: PurePath) -> str:
    text = path.as_posix()
    return f"./{text}" if text.startswith(("-", "~")) else text


def _for_powershell(text: str) -> str:
    return "'" + re.sub(r"['‘’‚‛]", r"\g<0>\g<0>", text) + "'"
