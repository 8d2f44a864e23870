"""Writing files by the rules of Windows too: an open file can't be replaced, and names and paths have limits."""

import re
import sys
import time
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from railopt.errors import RailoptError

# A virus scanner or an indexer holds a new file for a moment. Seconds to wait before each further try.
PAUSES = (0.02, 0.1, 0.4)
_DEVICE = re.compile(r"^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)


class FileInUse(RailoptError):
    """A file that the system will not let railopt touch, most often because Excel has it open."""

    def __init__(self, file: Path | str, consequence: str = "") -> None:
        super().__init__(file, consequence)
        self.file, self._consequence = file, consequence

    def __str__(self) -> str:
        return (
            f"{self.file}: this file is open in another program, such as Excel, or permission to use it is lacking. "
            f"Close it, or check its permissions, and run the same command again. {self._consequence}"
        ).strip()


def move(source: Path, target: Path) -> None:
    """Rename in one step, over any file that is there."""
    for pause in PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def save(file: Path, content: bytes) -> None:
    """Write a file whole, or leave it as it was."""
    draft = file.with_name(f"{uuid4().hex[:8]}.part")
    try:
        draft.write_bytes(content)
        move(draft, file)
    except PermissionError as error:
        raise FileInUse(file) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def folder_name(stem: str) -> str:
    """The name of a study's folder. A manifest from another system may bring a stem that this one forbids."""
    if sys.platform == "win32":
        stem = _DEVICE.sub(r"\1_", re.sub(r'[<>:"/\\|?*\x00-\x1f]|[. ]$', "_", stem))
    return f"{stem}_" if stem in (".", "..") else stem


def longest_path() -> int:
    """The most characters that a path may have here. Only Windows has a limit that is within reach."""
    if sys.platform == "win32":
        import winreg

        settings = r"SYSTEM\CurrentControlSet\Control\FileSystem"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, settings) as key:
            if winreg.QueryValueEx(key, "LongPathsEnabled")[0]:
                return sys.maxsize
        return 259
    return sys.maxsize
