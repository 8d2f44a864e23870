"""What a result stands on: its assumptions, and how it was made."""

from collections.abc import Iterator
from pathlib import PurePath

import pandas as pd

from railopt.errors import listing
from railopt.line.units import Units
from railopt.report.view import Column, Stored, Table, table

_BASES = {"fitted": "Fitted", "assumed": "Assumed", "default": "Assumed by default", "illustrative": "Illustrative"}
_MOST_VALUES, _FEWEST_LOCAL = 16, 4


def _values(result: Stored, units: Units) -> pd.DataFrame:
    values = result.tables["line_values"]
    return values.assign(shown=list(map(units.show, values["value"], values["dimension"])))


def flags(result: Stored) -> list[str]:
    """The labels that any input carries, for the top of the page."""
    summary = result.summary
    bases = {*result.tables["line_values"]["basis"], *summary["basis"].values()}
    bases |= {*summary.get("simulation_basis", {}).values()}
    return list(dict.fromkeys(heading.split()[0] for basis, heading in _BASES.items() if basis in bases))


def caveats(result: Stored, units: Units) -> Iterator[str]:
    """A sentence for each way in which inputs are less than measured."""
    whole = result.summary["basis"]
    for basis in dict.fromkeys(filter(None, whole.values())):
        owners = listing(f"the {owner}'s" for owner in whole if whole[owner] == basis)
        yield f"{owners.capitalize()} figures are {basis}."
    values = _values(result, units)
    for basis, heading in _BASES.items():
        own = values[values["basis"] == basis]
        # A preset's values are assumed and stand in no file, so the line's own label never speaks for them.
        if len(own) and (basis != whole["line"] or basis == "assumed"):
            yield f"{heading}: {_listed(own)}."


def _listed(values: pd.DataFrame) -> str:
    """Every line-wide value, since one of them may decide the answer, and the first few of the elements' own."""
    texts, local = values["path"] + " " + values["shown"], values["path"].str.contains(".", regex=False)
    line_wide = list(texts[~local])
    return listing([*line_wide, *texts[local]], most=max(_MOST_VALUES, len(line_wide) + _FEWEST_LOCAL))


def values_table(result: Stored, units: Units) -> Table:
    values = _values(result, units)
    rank = values["basis"].map({basis: place for place, basis in enumerate(_BASES)})
    values = values.assign(rank=rank, basis=values["basis"].map(_BASES).fillna("Given"), doubtful=rank < 3)
    columns = [Column("path", "Input"), Column("shown", "Value", "s"), Column("basis", "Basis")]
    return table("Line values", values.sort_values("rank", kind="stable"), columns, marked="doubtful")


def origin(result: Stored) -> list[tuple[str, str]]:
    manifest = result.manifest
    if not manifest:
        return []
    files = (f"{PurePath(name).name} ({file['sha256'][:8]})" for name, file in manifest["files"].items())
    return [
        ("Files (SHA-256)", ", ".join(files)),
        *([("Seed", str(manifest["seed"]))] if manifest["seed"] is not None else []),
        ("Run", f"{manifest['timings']['started']}, in {manifest['timings']['seconds']:,.1f} s"),
        ("Software", ", ".join(f"{name} {version}" for name, version in manifest["versions"].items())),
    ]
