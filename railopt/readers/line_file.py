"""A located document, from YAML or a spreadsheet, to a checked Line."""

from collections.abc import Mapping
from dataclasses import replace

from railopt.errors import InputError, Problems, closest, located, suggest
from railopt.line.catalogue import default_parameters, element_parameters
from railopt.line.evaluation import evaluate_unchecked, explain
from railopt.line.kinds import all_kinds
from railopt.line.model import Element, Line, Slot
from railopt.line.parameter import Parameter, Value
from railopt.line.paths import unknown_parameter
from railopt.line.presets import PRESETS
from railopt.readers.document import BASES, Block, Items, check_format, place_of, read_name, split_label

MAX_ELEMENTS = 10_000

SIMULATOR_SECTIONS = ("track", "train", "simulation")
LINE_KEYS = ("format", "name", "notes", "basis", "preset", "defaults", "elements", *SIMULATOR_SECTIONS)
ELEMENT_KEYS = ("name", "kind", "direction", "notes")

BASIS = Parameter("basis", "How to label every value that has no label of its own", choices=BASES)
PRESET = Parameter("preset", "Typical values for what the defaults leave out", choices=tuple(PRESETS))
KIND = Parameter("kind", "Which capacity model the element follows", choices=tuple(all_kinds()))


def build_line(document: Block, default_name: str, problems: Problems) -> Line:
    """The line, as far as it is sound. It may be used only once `problems` is known to hold no error."""
    if "study" in document:
        raise InputError(f"{document.place}: this is a study file, not a line. Run it with `railopt run`.")
    with problems.at():
        check_format(document)
    for key in document:
        if key not in LINE_KEYS:
            remedy = "Indent it under defaults." if key in default_parameters() else suggest(key, LINE_KEYS)
            problems.add(place_of(key), f'unknown key "{key}". {remedy}')
    return _LineBuilder(problems).build(document, default_name)


class _LineBuilder:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.elements: list[Element] = []
        self.directions: dict[str, dict[str | None, str]] = {}
        self.values: dict[Slot, Value] = {}
        self.labels: dict[Slot, str] = {}
        # Values that were written but refused: they are not reported a second time as missing.
        self.refused: set[Slot] = set()

    def build(self, document: Block, name: str) -> Line:
        basis = None
        with self.problems.at(located(place_of(document.get("name")), "name")):
            name = read_name(document.get("name", name))
        with self.problems.at(located(place_of(document.get("basis")), "basis")):
            basis = BASIS.parse(document["basis"]) if "basis" in document else None
        self._read_defaults(document.get("defaults"))
        self._read_presets(document.get("preset", []))
        for entry in self._entries(document):
            self._read_element(entry)
        sections = {key: document[key] for key in SIMULATOR_SECTIONS if key in document}
        line = Line(name, tuple(self.elements), self.values, document.place, self.labels, basis, sections)
        if self.problems.errors:
            self._report_missing(line)
        return line

    def _entries(self, document: Block) -> Items:
        entries = document.get("elements")
        place = place_of(entries, document.place)
        if not isinstance(entries, Items) or not entries:
            self.problems.add(place, 'elements: list at least one, as in "- {name: Central, kind: station}".')
            return Items()
        if len(entries) > MAX_ELEMENTS:
            raise InputError(
                f"{place}: {len(entries):,} elements is over the limit of {MAX_ELEMENTS:,}. Split the line."
            )
        return entries

    def _read_defaults(self, defaults: object) -> None:
        if isinstance(defaults, Block):
            self._read_values(defaults, None, default_parameters(), "")
        elif defaults:
            self.problems.add(place_of(defaults), 'defaults: indent "parameter: value" lines under it.')

    def _read_presets(self, names: object) -> None:
        # The last named wins, as it would in a list of changes.
        for name in reversed(names if isinstance(names, list) else [names]):
            with self.problems.at(located(place_of(name), "preset")):
                for key, text in PRESETS[PRESET.parse(name)].values.items():
                    if (slot := Slot(None, key)) not in self.values:
                        self.values[slot], self.labels[slot] = default_parameters()[key].parse(text), "assumed"

    def _read_element(self, entry: object) -> None:
        if not isinstance(entry, Block):
            self.problems.add(place_of(entry), 'an element needs keys, as in "- {name: Central, kind: station}".')
            return
        element = Element(f"element {len(self.elements) + 1}", "", place=entry.place)
        with self.problems.at(located(place_of(entry.get("name"), entry.place), "name")):
            element = replace(element, name=read_name(entry.get("name")))
        if "direction" in entry:
            with self.problems.at(located(place_of(entry["direction"]), element.name, "direction")):
                element = replace(element, direction=read_name(entry["direction"]))
        with self.problems.at(located(place_of(entry.get("kind"), entry.place), element.label, "kind")):
            element = replace(element, kind=KIND.parse(entry.get("kind")))
        if element.kind:
            self._check_unique(element)
            own = {key: value for key, value in entry.items() if key not in ELEMENT_KEYS}
            self._read_values(own, len(self.elements), element_parameters(element.kind), element.label)
            self.elements.append(element)

    def _check_unique(self, element: Element) -> None:
        seen = self.directions.setdefault(element.name, {})
        if element.name == "*" or "@" in (element.direction or ""):
            self.problems.add(element.place, f"{element.label}: paths reserve * and @. Choose another name.")
        elif seen and (element.direction is None or element.direction in seen or None in seen):
            other = seen.get(element.direction) or next(iter(seen.values()))
            message = f"the name is also used at {other}. Rename one, or give each its own direction."
            self.problems.add(element.place, f"{element.label}: {message}")
        seen[element.direction] = element.place

    def _read_values(
        self, given: Mapping[str, object], element: int | None, known: Mapping[str, Parameter], owner: str
    ) -> None:
        for key, node in given.items():
            slot = Slot(element, str(key))
            if key not in known:
                extra = ELEMENT_KEYS if owner and key not in default_parameters() else ()
                self.problems.add(located(place_of(key), owner), unknown_parameter(key, [*known, *extra]))
                self.refused.add(Slot(element, closest(key, known) or key))
                continue
            self.refused.add(slot)
            with self.problems.at(located(place_of(node), owner, key)):
                text, label = split_label(node)
                if isinstance(text, list | dict) and known[key].reader is None:
                    raise InputError("one value is needed here. To try several, use a sweep study.")
                self.values[slot] = known[key].parse(text)
                self.refused.discard(slot)
                if label:
                    self.labels[slot] = label

    def _report_missing(self, line: Line) -> None:
        """A sound file is judged after its changes, which may fill it in. A faulty one gets all its problems now."""
        for element, trace in evaluate_unchecked(line, {}).traces():
            if any(Slot(element, name) in self.refused for name in line.parameters(element)):
                trace.invalid.clear()
            for name in list(trace.missing):
                if self.refused & {Slot(element, name), Slot(None, name)}:
                    del trace.missing[name]
                    trace.invalid.clear()
            self.problems.errors += explain(line, element, trace, {})
