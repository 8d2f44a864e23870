"""Uncertainty in plain terms: percentiles, the chance of meeting a target, and of being the bottleneck."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from railopt.line.bounds import Bound
from railopt.line.evaluation import Evaluation
from railopt.records import to_dict
from railopt.runs.study import Answer
from railopt.sensitivity.methods.base import varies
from railopt.uncertainty.chance import chance
from railopt.uncertainty.distributions import Array

PERCENTILES = (5, 10, 25, 50, 75, 90, 95)
_MOST_BINS, _MOST_LEVELS = 48, 20


def spread_answer(outputs: Mapping[str, Array], today: Mapping[str, float]) -> Answer:
    """How each output is distributed."""
    spreads = {name: {"today": today.get(name, np.nan), **_spread(values)} for name, values in outputs.items()}
    lead = next(iter(outputs))
    return Answer(
        summary={"cases": len(outputs[lead]), "distribution": spreads},
        tables={
            "percentiles": pd.DataFrame([{"output": name, **figures} for name, figures in spreads.items()]),
            "histogram": pd.concat([_histogram(name, values) for name, values in outputs.items()]),
        },
        headline={f"{lead} {name}": spreads[lead][name] for name in ("mean", "p10", "p50", "p90")},
    )


def odds_answer(today: Evaluation, binds: Array, delivered: Mapping[str, Array], targets: Sequence[Bound]) -> Answer:
    """The chances, from which elements bind in each case and what the line then delivers in whole trains."""
    met = [target.holds(delivered[target.output.path]) for target in targets]
    rows = [
        {"output": t.output.path, "min": t.least, "max": t.most, **to_dict(chance(m))}
        for t, m in zip(targets, met, strict=True)
    ]
    elements = [
        {
            "name": element.name,
            "direction": element.direction,
            "today": bool(today.binds(i)),
            **to_dict(chance(binds[i])),
        }
        for i, element in enumerate(today.line.elements)
    ]
    whole = delivered["whole_trains_per_hour"]
    levels = np.unique(np.round(np.linspace(whole.min(), whole.max(), _MOST_LEVELS)))
    at_least = [{"whole_trains_per_hour": int(level), **to_dict(chance(whole >= level))} for level in levels]
    answer = Answer(
        summary={"targets": rows, "bottleneck_odds": elements, "at_least": at_least},
        tables={"bottleneck_odds": pd.DataFrame(elements), "at_least": pd.DataFrame(at_least)},
    )
    answer.tables["bottleneck_odds"].insert(0, "element", [element.label for element in today.line.elements])
    if targets:
        answer.tables["targets"] = pd.DataFrame(rows).replace([-np.inf, np.inf], np.nan)
        answer.summary["all_targets"] = to_dict(chance(np.all(met, axis=0)))
        answer.headline["chance_of_targets"] = answer.summary["all_targets"]["chance"]
    return answer


def _spread(values: Array) -> dict[str, Any]:
    percentiles = {f"p{p}": value for p, value in zip(PERCENTILES, np.percentile(values, PERCENTILES), strict=True)}
    sd = values.std(ddof=1) if varies(values) else 0.0
    return {"mean": values.mean(), "sd": sd, "min": values.min(), **percentiles, "max": values.max()}


def _histogram(name: str, values: Array) -> pd.DataFrame:
    if not varies(values):
        return pd.DataFrame({"output": [name], "low": values.min(), "high": values.max(), "share": 1.0})
    counts, edges = np.histogram(values, min(_MOST_BINS, int(np.sqrt(len(values)))))
    return pd.DataFrame({"output": name, "low": edges[:-1], "high": edges[1:], "share": counts / len(values)})
