"""Which legacy code page a file is in.

A line file holds only a few names, too little for a general detector, which takes `Châtelet` for Chinese as readily as
`西直门` for Korean. So each reading is weighed by how usual its characters are, and a close call goes to the user.
"""

import math
import re
from dataclasses import dataclass

from charset_normalizer import from_bytes
from charset_normalizer.constant import COMMON_CJK_CHARACTERS

from railopt.errors import InputError, listing
from railopt.files.input_files import with_option

LEAST_ODDS = 20  # how much likelier than the next a reading must be
SAMPLE_BYTES = 100_000

_LETTER = "À-ÖØ-öø-ÿŒœŠšŽž"
_WESTERN = re.compile(
    rf"""(?<=[A-Za-z])[{_LETTER}]{{1,3}} | [{_LETTER}]{{1,2}}(?=[A-Za-z]) | (?<![^\s"])[àÀéÉèÈåÅøØ](?=\s)
    | (?<![A-Za-z])[‘“„«¿¡µ°](?=[A-Za-z{_LETTER}]) | (?<=[A-Za-z0-9{_LETTER}])[’´–—·ºª]
    | [’”“«»–—…•·²³‰°±×½¼¾€£¥§©®™](?![@-~]) | \xa0""",
    re.VERBOSE,
)
_IN_A_LATIN_WORD = re.compile(r"(?<![^\0-\x7f])[^\0-\x7f](?=[a-z])|(?<=[a-z])[^\0-\x7f](?![^\0-\x7f])")
_OTHER_ALPHABETS = ("windows-1252", "windows-1250", "windows-1251", "windows-1253", "windows-1254", "mac-roman")


@dataclass(frozen=True)
class _CodePage:
    """An East Asian code page. Its standard puts the characters in everyday use in blocks of their own."""

    name: str
    codec: str
    everyday: tuple[tuple[int, int], ...]  # first and last code of each block
    size: int  # characters in those blocks
    least_trail: int = 0x40
    prior: float = 1.0

    def is_everyday(self, character: str) -> bool:
        code = int.from_bytes(character.encode(self.codec, "replace"))
        return code % 256 >= self.least_trail and any(first <= code <= last for first, last in self.everyday)

    def log_likelihood(self, characters: set[str]) -> float:
        return math.log(self.prior) + sum(math.log(self._chance(character)) for character in characters)

    def _chance(self, character: str) -> float:
        # Ours, and rough: 1 in 30 of a name's characters is rare, and 1 in 3 is among the few hundred commonest.
        if not self.is_everyday(character):
            return 0.03 / 10_000
        if "가" <= character <= "힣":  # the list of the commonest has no Hangul
            return 1 / self.size
        return 0.67 / self.size + (0.33 / len(COMMON_CJK_CHARACTERS) if character in COMMON_CJK_CHARACTERS else 0)


_EAST_ASIAN = (
    _CodePage("big5", "cp950", ((0xA140, 0xA2FE), (0xA440, 0xC67E)), 5700),
    _CodePage("gbk", "gb18030", ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)), 4000, 0xA1),
    _CodePage("shift-jis", "cp932", ((0x8140, 0x8396), (0x889F, 0x9872)), 3300),
    # A few GBK characters often read as Hangul too, so Korean has to show more.
    _CodePage("euc-kr", "cp949", ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)), 2600, 0xA1, prior=0.3),
)


def detect_code_page(content: bytes, place: str) -> str:
    """The encoding of text that is not UTF-8. Raises InputError, with the likely readings, if it can't be told."""
    if b"\x00" in content.rstrip(b"\x00"):
        raise InputError(f"{place}: this is not a text file. Check that it is the right one, and save it as UTF-8.")
    _refuse_damaged_utf8(content, place)
    lines = [line for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(lines)
    sample = sample[: max(sample.find(b"\n", SAMPLE_BYTES), 0) or None]
    if _WESTERN.sub("", sample.decode("cp1252", "replace")).isascii():
        return "windows-1252"
    likely = _east_asian_readings(sample)
    if len(likely) == 1:
        return likely[0]
    raise InputError(_ask_for_encoding(content, lines[0], likely or _other_readings(sample), place))


def _refuse_damaged_utf8(content: bytes, place: str) -> None:
    """A UTF-8 file with a few bytes pasted in from elsewhere has no right encoding."""
    text = content.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    # Legacy bytes that pass for UTF-8 by chance mostly give two-byte characters outside these ranges.
    sound = len(re.findall(r"[\xa0-\u017f\u0370-\u04ff\u0900-\ufffc]", text))
    if sound >= 3 * damaged or re.search(f"[a-z][{_LETTER}][a-z]|[A-Z][{_LETTER}][a-z]", text):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{place}:{line}: the file is UTF-8, but this line has a character in another encoding. Retype it."
        )


def _east_asian_readings(sample: bytes) -> list[str]:
    """The likeliest code page, and any that come close."""
    scores = {}
    for page in _EAST_ASIAN:
        try:
            text = sample.decode(page.codec)
        except UnicodeDecodeError:
            continue
        characters = {character for character in text if not character.isascii()}
        plausible = set(filter(page.is_everyday, characters)) - set(_IN_A_LATIN_WORD.findall(text))
        if len(plausible) > len(characters) / 2:
            scores[page.name] = page.log_likelihood(characters) / len(characters), len(characters)
    ranked = sorted(scores, key=lambda name: scores[name], reverse=True)
    if not ranked:
        return []
    # Readings differ in how many distinct characters they have, so all are compared over the best one's number.
    best, count = scores[ranked[0]]
    return [name for name in ranked if (best - scores[name][0]) * count < math.log(LEAST_ODDS)]


def _other_readings(sample: bytes) -> list[str]:
    """Alphabets to offer: first those that the general detector finds plausible."""
    plausible = [name for name in _OTHER_ALPHABETS if from_bytes(sample, cp_isolation=[name.replace("-", "_")])]
    return plausible or list(_OTHER_ALPHABETS)


def _ask_for_encoding(content: bytes, line: bytes, names: list[str], place: str) -> str:
    words = re.search(rb"[A-Za-z]{0,12}[\x80-\xff][^,;\t\"]{0,23}", line)
    readings: dict[str, str] = {}
    for name in names:
        reading = (words[0] if words else line).decode(name, "ignore").strip()
        readings.setdefault("".join(filter(str.isprintable, reading)), name)
    choices = listing((f'"{reading}" in {name}' for reading, name in readings.items()), "or")
    return (
        f"{place}:{content.splitlines().index(line) + 1}: the file is not UTF-8, and its encoding is unclear. "
        f"This line may read {choices}. Save the file as UTF-8, or name its encoding, "
        f"as in {with_option(place, 'encoding', names[0])}."
    )
