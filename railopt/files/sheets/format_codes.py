"""The grammar of a spreadsheet's number formats (ECMA-376 part 1, 18.8.30 and 18.8.31)."""

import operator
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

GENERAL = "General"

_DATE = "yyyy-mm-dd"
# A workbook gives these by number alone. Currency signs and the order of a date are the reader's own, so are left out.
_BUILT_IN = {
    "0": (1, 59),
    "0.00": (2, 60),
    "#,##0": (3, 61),
    "#,##0.00": (4, 62),
    "#,##0_);(#,##0)": (5, 6, 37, 38, 63, 64),
    "#,##0.00_);(#,##0.00)": (7, 8, 39, 40, 65, 66),
    '#,##0_);(#,##0);"-"_);@': (41, 42),
    '#,##0.00_);(#,##0.00);"-"??_);@': (43, 44),
    "0%": (9, 67),
    "0.00%": (10, 68),
    "0.00E+00": (11,),
    "##0.0E+0": (48,),
    "# ?/?": (12, 69),
    "# ??/??": (13, 70),
    "@": (49,),
    "h:mm AM/PM": (18,),
    "h:mm:ss AM/PM": (19,),
    "h:mm": (20, 75),
    "h:mm:ss": (21, 76),
    "mm:ss": (45, 78),
    "[h]:mm:ss": (46, 79),
    "mm:ss.0": (47, 80),
    'h"時"mm"分"': (32,),
    'h"時"mm"分"ss"秒"': (33,),
    _DATE: (*range(14, 18), *range(27, 32), 36, 50, 51, 54, 57, 58, *range(71, 75), 81),
    f"{_DATE} h:mm": (22, 77),
    # Times in Chinese, but dates in Japanese and Korean. The value tells which.
    f"{_DATE} h:mm:ss": (34, 35, 52, 53, 55, 56),
}
BUILT_IN = {number: code for code, numbers in _BUILT_IN.items() for number in numbers}

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}

# The conditions of one, two or three sections that state none.
_BY_POSITION: dict[int, list[tuple[str, float] | None]] = {
    1: [None],
    2: [(">=", 0), None],
    3: [(">", 0), ("<", 0), None],
}

# Each kind of token, in the order in which they are tried. A group holds what the token says.
_TOKENS = {
    "quoted": r'"([^"]*)"',
    "escaped": r"[\\!](.)",
    "padding": r"[_*](.)",
    "separator": r"(;)",
    "condition": r"\[((?:<[=>]?|>=?|=) *[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) *\]",
    "elapsed": r"\[(h+|m+|s+|ช+|น+|ท+)\]",
    "system": r"\[\$-(f400|f800|x-systime|x-sysdate)(?:,\w*)?\]",
    "currency": r"\[\$([^\]-]*)[^\]]*\]",
    "style": r"\[([^\W\d]+ ?\d*)\]",  # a colour, or another script's numerals
    "general": r"(general|g/標準|g/通用格式|g/표준)",
    "half_day": r"(am/pm|a/p|上午/下午)",
    "exponent": r"(e[-+])",
    "thai_digits": r"(t)(?=[0#?฿])",
    "date": r"(b[12]|y+|d+|e+|g+|b+|a{3,}|m{3,}|ว+|ด+|ป+)",
    "time": r"(h+|m+|s+|ช+|น+|ท+)",
    "digit": r"([0#?])",
    "point": r"(\.)",
    "comma": r"(,)",
    "percent": r"(%)",
    "text": r"(@)",
    "unknown": r'(["\[\]])',
    "literal": r"(.)",
}
_TOKEN = re.compile("|".join(_TOKENS.values()), re.IGNORECASE | re.DOTALL)
_KINDS = ["", *_TOKENS]
_THAI = str.maketrans("ชนท", "hms")


class Token(NamedTuple):
    """One code of a format, or some text that it prints, whose kind is `literal`."""

    kind: str
    text: str


@dataclass(eq=False)
class FormatSection:
    """One of a format's parts between semicolons."""

    tokens: list[Token] = field(default_factory=list)
    condition: tuple[str, float] | None = None
    red: bool = False

    @property
    def printed(self) -> str:
        return "".join(token.text for token in self.tokens if token.kind == "literal")

    def has(self, *kinds: str) -> bool:
        return any(token.kind in kinds for token in self.tokens)

    def add(self, kind: str, text: str) -> None:
        if kind == "condition":
            limit = text.lstrip("<=>")
            self.condition = text.removesuffix(limit), float(limit)
        elif kind == "style":
            self.red = self.red or text.lower() in ("red", "color3", "color 3")
        elif kind == "system":
            self.tokens.append(Token("date" if text.lower() in ("f800", "x-sysdate") else "half_day", ""))
        elif kind in ("time", "elapsed"):
            self.tokens.append(Token(kind, text[0].lower().translate(_THAI)))
        elif kind in ("quoted", "escaped", "currency", "literal"):
            self._print(text)
        elif kind == "padding":
            self._print("")
        elif kind != "thai_digits":
            self.tokens.append(Token(kind, text))

    def _print(self, text: str) -> None:
        if self.tokens and self.tokens[-1].kind == "literal":
            text = self.tokens.pop().text + text
        self.tokens.append(Token("literal", text))


@dataclass(frozen=True)
class Format:
    """A format's sections for numbers, and the one for text if it has one."""

    numbers: list[FormatSection]
    text: FormatSection | None

    def section_for(self, value: float) -> FormatSection | None:
        """The first section whose condition holds: its own, or else the one that goes with its position."""
        first, count = self.numbers[0], len(self.numbers)
        for section, by_position in zip(self.numbers, _BY_POSITION[count], strict=True):
            condition = section.condition or by_position
            if condition is None or COMPARISONS[condition[0]](value, condition[1]):
                return section
        return parse_format(GENERAL).numbers[0] if count == 1 and first.condition else None

    def adds_minus(self, section: FormatSection) -> bool:
        """Whether a minus sign is added to a negative number. It is not in a section for negative numbers alone."""
        limits = [each.condition[1] for each in self.numbers if each.condition]
        trials = [1e-300, 1e300, *limits, *(limit * 1.000001 for limit in limits)]
        return section not in self.numbers or any(self.section_for(trial) is section for trial in trials if trial > 0)


@lru_cache(maxsize=1024)
def parse_format(code: str) -> Format:
    sections = [FormatSection()]
    for match in _TOKEN.finditer(code or GENERAL):
        group = match.lastindex or 0
        if _KINDS[group] == "separator":
            sections.append(FormatSection())
        else:
            sections[-1].add(_KINDS[group], match[group])
    if len(sections) > 4:
        return Format([FormatSection([Token("unknown", ";")])], None)
    text = sections.pop() if len(sections) == 4 or sections[-1].has("text") else None
    if text and not sections:
        # Programs differ on whether a number gets what `@ "min"` prints, so only a bare `@` is understood.
        sections = [FormatSection([Token("unknown" if text.printed.strip() else "general", "")])]
    return Format(sections, text)
