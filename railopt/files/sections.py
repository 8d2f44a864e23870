"""Checks a located document against pydantic models, which also give the study files' JSON Schema."""

from collections.abc import Iterator
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails

from railopt.errors import InputError, Problems, closest, located, suggest
from railopt.files.document import Items, LocatedMapping, place_of, read_name, text_at


class FileSection(BaseModel):
    """A mapping in a file. Unknown keys are refused, and `place` says where it starts."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    _place: str = PrivateAttr("")

    @property
    def place(self) -> str:
        return self._place

    @model_validator(mode="wrap")
    @classmethod
    def _locate(cls, given: Any, build: Any) -> Self:
        section: Self = build(given)
        section._place = place_of(given)
        return section


def _scalar(given: object) -> str:
    if not isinstance(given, str):
        raise ValueError("one value is needed here, not a list or a mapping.")
    return given


def _name(given: object) -> str:
    return text_at(read_name(given), place_of(given))


# One value as typed, such as `35 s`, `3:1:1` or a path, for a Parameter to parse. `place_of` finds where it stands.
Scalar = Annotated[str, PlainValidator(_scalar), WithJsonSchema({"type": ["string", "number", "boolean"]})]
# A name that the user chose, which keeps its place too.
Name = Annotated[str, PlainValidator(_name), WithJsonSchema({"type": ["string", "number"]})]

S = TypeVar("S", bound=FileSection)

_WANTED = {
    "dict_type": '"key: value" lines are needed here.',
    "model_type": '"key: value" lines are needed here.',
    "list_type": "a list is needed here. Write it as [a, b], or one entry a line after a dash.",
    "tuple_type": "a list is needed here. Write it as [a, b], or one entry a line after a dash.",
    "too_short": "this is empty or too short. Add an entry.",
    "float_parsing": "{given} is not a number. Write one with no unit and no thousands separator.",
    "finite_number": "{given} is not a usable number. Write a finite one.",
    "int_parsing": "{given} is not a whole number. Write one with no thousands separator.",
    "bool_parsing": "{given} is neither true nor false. Write one of those.",
}


def check(model: type[S], document: Any, problems: Problems) -> S:
    """Build `model` from a document. Faulty entries go to `problems` and are left out, so later checks still run.

    Raises InputError, with all problems so far, if nothing usable is left.
    """
    reported = False
    while True:
        try:
            return model.model_validate(document)
        except ValidationError as failure:
            errors = failure.errors()
        if not reported:
            for error in _without_echoes(errors, model):
                problems.add("", _describe(error, document, model))
            reported = True
        faulty = {_entry(error, document) for error in errors}
        if () in faulty:
            raise InputError(*dict.fromkeys(problems.errors))
        document = _without(document, faulty)


def _walk(document: Any, location: tuple[Any, ...]) -> Iterator[tuple[Any, Any]]:
    """Each key and node on the way to an error. Steps that name a member of a union are passed over."""
    for step in location:
        if isinstance(document, dict) and step in document:
            step, document = next(key for key in document if key == step), document[step]
            yield step, document
        elif isinstance(document, list) and isinstance(step, int) and step < len(document):
            document = document[step]
            yield step, document


def _entry(error: ErrorDetails, document: Any) -> tuple[Any, ...]:
    """What to leave out: an entry of a top-level list or mapping, or else a top-level key."""
    return tuple(key for key, _ in _walk(document, error["loc"]))[:2]


def _without(node: Any, faulty: set[tuple[Any, ...]]) -> Any:
    """A copy of `node` without the entries at these key paths."""
    if not faulty:
        return node
    pairs = node.items() if isinstance(node, dict) else enumerate(node)
    kept: dict[Any, Any] = {}
    for key, value in pairs:
        if (key,) not in faulty:
            faulty_within = {entry[1:] for entry in faulty if entry[0] == key}
            kept[key] = _without(value, faulty_within)
    pruned = LocatedMapping(kept) if isinstance(node, dict) else Items(kept.values())
    pruned.place = place_of(node)
    return pruned


def _without_echoes(errors: list[ErrorDetails], model: type[FileSection]) -> list[ErrorDetails]:
    """A misspelt key is one problem, not also a missing one."""
    meant = set()
    for error in errors:
        if error["type"] == "extra_forbidden":
            parent, key = error["loc"][:-1], str(error["loc"][-1])
            meant.add((*parent, closest(key, _keys_at(model, parent))))
    return [error for error in errors if error["type"] != "missing" or error["loc"] not in meant]


def _describe(error: ErrorDetails, document: Any, model: type[FileSection]) -> str:
    steps = list(_walk(document, error["loc"]))
    place = place_of(document)
    for key, node in steps:  # the innermost place that is known
        place = place_of(key) or place_of(node) or place
    names = [_title(key, node) for key, node in steps]
    kind, last = error["type"], str(error["loc"][-1]) if error["loc"] else ""
    if kind == "extra_forbidden" and last[:1].isdigit() and error["input"] == "":
        return located(place, *names[:-1], f'a comma has cut off "{last}". Write numbers with no comma in them.')
    if kind == "extra_forbidden":
        return located(place, *names[:-1], f'unknown key "{last}". {suggest(last, _keys_at(model, error["loc"][:-1]))}')
    if kind == "missing":
        return located(place, *names, f"{last} is missing. Add it.")
    given = f'"{error["input"]}"' if isinstance(error["input"], str) else "this"
    if kind == "literal_error":
        choices = [word.strip("'") for word in error["ctx"]["expected"].replace(" or ", ", ").split(", ")]
        message = f"{given} is not a known choice. {suggest(str(error['input']), choices)}"
    elif kind == "value_error":
        message = str(error["ctx"]["error"])
    else:
        pydantic_message = f"{given} {error['msg'].removeprefix('Input ')}. Correct it."
        message = _WANTED.get(kind, pydantic_message).replace("{given}", given)
    return located(place, *names, message)


def _title(key: Any, node: Any) -> str:
    if not isinstance(key, int):
        return str(key)
    name = node.get("name") if isinstance(node, dict) else None
    return name if isinstance(name, str) else f"entry {key + 1}"


def _keys_at(model: type[FileSection], location: tuple[Any, ...]) -> list[str]:
    """The keys that the section at `location` may have."""
    models = [model]
    for step in location:
        inner: list[type[FileSection]] = []
        for key, annotation in _declared_keys(models):
            if key == step:
                inner += _sections_in(annotation)
        models = inner or models  # a list's index or a user's own key leaves the section as it is
    return list(dict.fromkeys(key for key, _ in _declared_keys(models)))


def _declared_keys(models: list[type[FileSection]]) -> Iterator[tuple[str, Any]]:
    """Each key of these sections as a file spells it, with its type."""
    for model in models:
        for name, field in model.model_fields.items():
            yield field.alias or name, field.annotation


def _sections_in(annotation: Any) -> Iterator[type[FileSection]]:
    if isinstance(annotation, type) and issubclass(annotation, FileSection):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)
