"""Indices as a summary, ranked tables and warnings."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from railopt.errors import listing
from railopt.runs.study import Answer
from railopt.sensitivity.convergence import level_with_first, ranking
from railopt.sensitivity.methods.base import Indices, Method
from railopt.uncertainty.chance import CONFIDENCE

# Further below zero than this, an index would show as negative in a table.
_VISIBLE = -0.0005


def indices_answer(
    method: type[Method], names: Sequence[str], found: Mapping[str, Indices | None], precision: float
) -> Answer:
    ranked = {output: _ranked(method, names, indices, precision) for output, indices in found.items()}
    keys = ["rank", *method.keys, "close_to_next", "converged"]
    table = pd.concat([rows.assign(output=output) for output, rows in ranked.items()])[["output", "input", *keys]]
    by_name = {output: rows.set_index("input").loc[list(names), keys] for output, rows in ranked.items()}
    answer = Answer(
        summary={
            "outputs": list(found),
            "ranked_by": method.gives[0],
            "confidence": CONFIDENCE,
            "precision": precision,
            "converged": bool(table["converged"].all()),
            "does_not_vary": [output for output, indices in found.items() if indices is None],
            "indices": {output: rows.to_dict("index") for output, rows in by_name.items()},
        },
        tables={"indices": table},
        warnings=list(_warnings(method, found, table, precision)),
    )
    lead = next(iter(ranked))
    if found[lead]:
        scores = by_name[lead][method.gives[0]]
        leading = level_with_first(scores.to_numpy(), by_name[lead][f"{scores.name}_conf"].to_numpy())
        answer.headline = {"most_important": "; ".join(scores.index[leading])}
        answer.headline |= {f"{scores.name} {name}": score for name, score in scores.items()}
    if pairs := [row for output, indices in found.items() for row in _pairs(output, names, indices)]:
        answer.summary["interactions"], answer.tables["interactions"] = pairs, pd.DataFrame(pairs)
    return answer


def _ranked(method: type[Method], names: Sequence[str], indices: Indices | None, precision: float) -> pd.DataFrame:
    if indices is None:
        empty = dict.fromkeys(method.keys, np.nan)
        return pd.DataFrame({"input": names, "rank": None, **empty, "close_to_next": False, "converged": True})
    lead = method.gives[0]
    order, close = ranking(indices[lead], indices[f"{lead}_conf"])
    # A negative index is sampling error. It is shown as it is, and flagged.
    negative = np.any([indices[name] < 0 for name in method.gives], axis=0)
    rows = pd.DataFrame({"input": names, **{key: indices[key] for key in method.keys}})
    rows["converged"] = (method.widths(indices) <= precision) & ~negative
    return rows.iloc[order].assign(rank=np.arange(1, len(names) + 1), close_to_next=close)


def _pairs(output: str, names: Sequence[str], indices: Indices | None) -> list[dict[str, Any]]:
    if indices is None or "S2" not in indices:
        return []
    pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: -indices["S2"][pair])
    return [
        {"output": output, "input": names[j], "with": names[k], **{n: indices[n][j, k] for n in ("S2", "S2_conf")}}
        for j, k in pairs
    ]


def _warnings(
    method: type[Method], found: Mapping[str, Indices | None], table: pd.DataFrame, precision: float
) -> Iterator[str]:
    if constant := [output for output, indices in found.items() if indices is None]:
        subject = "does not vary with these inputs, so it has" if len(constant) == 1 else "do not vary, so they have"
        yield f"{listing(constant)} {subject} no indices."
    negative = table.loc[(table[list(method.gives)] < _VISIBLE).any(axis=1), "input"].unique()
    if len(negative):
        yield (
            f"An index is below zero for {listing(negative, most=4)}. That is sampling error: it has not converged, "
            "and its true value is probably near 0."
        )
    widest = max((method.widths(indices).max() for indices in found.values() if indices), default=0.0)
    if widest > max(precision, 0.1):
        yield f"The indices have not converged: the widest interval is ±{widest:.0%} of the scale. Use more samples."
