"""YAML to a located document. Only the syntax comes from the library: no scalar is given a type here."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from railopt.errors import InputError, Problems
from railopt.files.document import Items, LocatedMapping, Node, Text, text_at
from railopt.files.foreign import WORKBOOK, binary_kind, markup_kind, remedy_for
from railopt.files.input_files import file_of, is_table, options_of, read_bytes
from railopt.files.text import decode, without_fence

MAX_DEPTH = 30
MAX_NODES = 2_000_000  # counted with every alias expanded

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_SURROGATE_PAIR = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)


def read_yaml(path: Path, problems: Problems) -> LocatedMapping:
    """A file's top-level mapping. Duplicate keys go to `problems`; what stops the reading is raised."""
    if is_table(path):
        raise InputError(
            f"{path}: this is a table, and a YAML file is needed here. For a line, use `railopt capacity`."
        )
    content, options = read_bytes(path), options_of(path)
    _refuse_kind(binary_kind(content), path)
    text = without_fence(decode(content, str(path)))
    _refuse_kind(markup_kind(text), path)
    if options.sheet is not None or options.decimal == ",":
        problems.warn(
            str(path), "sheet and decimal are options of a table, and are not read here. Put them after its name."
        )
    if file_of(path).suffix.lower() == ".json":  # YAML has no surrogate pairs, which JSON uses for rare characters
        text = _SURROGATE_PAIR.sub(lambda pair: json.loads(f'"{pair[0]}"'), text)
    return parse_yaml(text, str(path), problems)


def _refuse_kind(kind: str | None, path: Path) -> None:
    if kind == WORKBOOK:
        raise InputError(f"{path}: this is {kind}. If it holds a line, end its name with .xlsx.")
    if kind:
        remedy = remedy_for(kind, "Name a YAML file, or for a line, save its table as .xlsx or CSV.")
        raise InputError(f"{path}: this is {kind}. {remedy}")


def parse_yaml(text: str, file: str, problems: Problems) -> LocatedMapping:
    try:
        documents = list(_Builder(yaml.parse(text, Loader=_LOADER), file, problems).documents())
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_error(error, text, file)) from None
    except yaml.YAMLError:
        raise InputError(_unprintable(text, file)) from None
    documents = [document for document in documents if document != ""]
    if len(documents) > 1:
        raise InputError(f'{documents[1].place}: a second document starts here. Remove the "---" or split the file.')
    if not documents or not isinstance(documents[0], LocatedMapping):
        raise InputError(f'{file}:1: the file holds no "key: value" lines. `railopt init FOLDER` writes examples.')
    return documents[0]


def _unprintable(text: str, file: str) -> str:
    found = yaml.reader.Reader.NON_PRINTABLE.search(text)
    line = text.count("\n", 0, found.start() if found else 0) + 1
    return f"{file}:{line}: this line holds a control character, which may be invisible. Retype the line."


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str) -> str:
    mark = error.problem_mark or error.context_mark
    number = mark.line if mark else 0
    lines = text.split("\n")
    line = "".join(lines[number : number + 1])
    remedy = "Check the indentation and brackets, and put quotes around text that holds a colon."
    if "\t" in line:
        remedy = "Replace the tab with spaces."
    elif wide := re.search("[：，\u3000]", "".join(lines[max(number - 1, 0) : number + 1])):
        remedy = f'Replace the full-width "{wide[0]}" with a plain one.'
    elif "*." in line:
        remedy = 'Put quotes around a path that starts with a star, as in "*.dwell".'
    opened = error.context_mark
    since = f" (in what starts on line {opened.line + 1})" if opened and opened.line != number else ""
    return f"{file}:{number + 1}: this is not valid YAML: {error.problem}{since}. {remedy}"


class _Builder:
    """Builds located text, lists and mappings from the YAML parser's events."""

    def __init__(self, events: Iterator[Any], file: str, problems: Problems) -> None:
        self._events, self._file, self._problems = events, file, problems
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        self._nodes = self._deepest = 0

    def documents(self) -> Iterator[Node]:
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                yield self._node(next(self._events), 0)

    def _node(self, event: Any, depth: int) -> Node:
        place = f"{self._file}:{event.start_mark.line + 1}"
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor or "", place, depth)
        if event.tag and not event.tag.removeprefix("tag:yaml.org,2002:").isalpha():
            raise InputError(f"{place}: the tag {event.tag} means nothing here. Remove it, or put the text in quotes.")
        before, deepest, self._deepest = self._nodes, self._deepest, depth
        self._count(1, depth, place)
        node: Node
        if isinstance(event, yaml.ScalarEvent):
            node = text_at(event.value, place)
        else:
            children = list(self._children(depth + 1))
            node = Items(children) if isinstance(event, yaml.SequenceStartEvent) else self._block(children)
            node.place = place
        if event.anchor:
            self._anchors[event.anchor] = node, self._nodes - before, self._deepest - depth
        self._deepest = max(deepest, self._deepest)
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._node(event, depth)

    def _block(self, children: list[Node]) -> LocatedMapping:
        block, merged = LocatedMapping(), list[Any]()
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, Text):
                raise InputError(f"{key.place}: a key must be plain text. Check the brackets, or put it in quotes.")
            if key == "<<":
                merged += value if isinstance(value, Items) else [value]
            elif (key := text_at(key.strip(), key.place)) in block:
                self._problems.add(key.place, f'"{key}" is given twice. Keep one.')
            else:
                block[key] = value
        for other in merged:
            if not isinstance(other, LocatedMapping):
                raise InputError(f'{other.place}: "<<" takes a mapping. Give it the alias of one.')
            block.update({key: value for key, value in other.items() if key not in block})
        return block

    def _alias(self, anchor: str, place: str, depth: int) -> Node:
        if anchor not in self._anchors:
            raise InputError(f"{place}: *{anchor} refers to nothing above it. If it is text, put it in quotes.")
        node, size, height = self._anchors[anchor]
        self._count(size, depth + height, place)
        return node

    def _count(self, nodes: int, depth: int, place: str) -> None:
        self._nodes += nodes
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise InputError(f"{place}: the nesting is over the limit of {MAX_DEPTH} levels. Check the brackets.")
        if self._nodes > MAX_NODES:
            raise InputError(f"{place}: with its aliases the file is over {MAX_NODES:,} values. Use fewer aliases.")
