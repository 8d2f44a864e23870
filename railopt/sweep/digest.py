"""What a sweep's report needs, gathered as the rows go by so that they need never be in memory together."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from railopt.line.rounding import ROUND_OFF
from railopt.sweep.points import Points

# Values drawn along one axis: for a line chart, and for each side of a heat map.
_ALONG_LINE, _ALONG_MAP = 200, 40


class Digest:
    """The statuses, the extremes of the leading output with their ties, and the points to draw."""

    def __init__(self, points: Points, wanted: list[str]) -> None:
        self._points, self._wanted = points, wanted
        self._names = ["scenario", *(axis.path for axis in points.axes)]
        # Charts show the two longest axes, with the others at their first value.
        longest = sorted(range(len(points.shape)), key=lambda axis: -points.shape[axis])
        varying = [axis for axis in longest if points.shape[axis] > 1]
        self._drawn = varying[:2] or [len(points.shape) - 1]
        self._charted: list[pd.DataFrame] = []
        self._extremes: dict[str, dict[str, Any]] = {}
        self._numeric: list[str] = []
        self._answered = 0
        self.statuses: Counter[str] = Counter()
        self.outputs: list[str] = []
        self.first_failure: dict[str, Any] | None = None

    def add(self, numbers: range, rows: pd.DataFrame) -> None:
        self.statuses.update(rows["status"].tolist())
        self._charted.append(rows[self._is_charted(numbers)])
        unanswered = rows[rows["reason"].fillna("") != ""]
        if self.first_failure is None and len(unanswered):
            self.first_failure = self._point(unanswered.iloc[0], "reason")
        # An output may first appear late, as where the first points have no plan.
        known = {*self._names, *self._numeric}
        self._numeric += [name for name in rows.columns if name not in known and _numeric(rows[name])]
        chosen = self._choose_outputs()
        if chosen[:1] != self.outputs[:1]:
            self._extremes, self._answered = {}, 0
        self.outputs = chosen
        if chosen and chosen[0] in rows:
            self._note_extremes(rows, chosen[0])

    def _note_extremes(self, rows: pd.DataFrame, output: str) -> None:
        values = rows[output].to_numpy(dtype=float, na_value=np.nan)
        if not np.isfinite(values).any():
            return
        self._answered += int(np.isfinite(values).sum())
        for end, sign in (("highest", 1), ("lowest", -1)):
            best, known = values[np.nanargmax(sign * values)], self._extremes.get(end)
            if known is None or sign * (best - known["value"]) > ROUND_OFF * abs(best):
                first = rows.iloc[int(np.argmax(_level(values, best)))]
                known = self._extremes[end] = {**self._point(first, output), "ties": 0, "among": {}}
            self._note_ties(known, rows[_level(values, known["value"])])

    def _note_ties(self, extreme: dict[str, Any], tied: pd.DataFrame) -> None:
        """Count the points that share an extreme, and keep their range on each axis, or their choices."""
        extreme["ties"] += len(tied)
        ranges = {axis.path for axis in self._points.axes if axis.parameter.dimension}
        for name in extreme["at"] if len(tied) else ():
            seen = [*extreme["among"].get(name, []), *tied[name].unique().tolist()]
            extreme["among"][name] = [min(seen), max(seen)] if name in ranges else list(dict.fromkeys(seen))

    def summary(self) -> dict[str, Any]:
        scenarios = [{"path": "scenario", "dimension": None, "values": len(self._points.scenarios)}]
        axes = [
            {"path": a.path, "dimension": a.parameter.dimension and a.parameter.dimension.name, "values": len(a.values)}
            for a in self._points.axes
        ]
        return {
            "points": self._points.count,
            "statuses": dict(self.statuses),
            "axes": (scenarios if self._points.scenarios else []) + axes,
            "charted_axes": [self._names[axis] for axis in self._drawn],
            "outputs": self.outputs,
            "answered": self._answered,
            "highest": self._extremes.get("highest"),
            "lowest": self._extremes.get("lowest"),
            "first_failure": self.first_failure,
        }

    def charted(self) -> pd.DataFrame:
        return pd.concat([part.astype(object) for part in self._charted if len(part)], ignore_index=True)

    def _is_charted(self, numbers: range) -> Any:
        keep = np.ones(len(numbers), dtype=bool)
        for axis, steps in enumerate(np.unravel_index(np.asarray(numbers), self._points.shape)):
            if axis not in self._drawn:
                keep &= steps == 0
                continue
            length, most = self._points.shape[axis], _ALONG_LINE if len(self._drawn) == 1 else _ALONG_MAP
            keep &= steps % -(-length // most) == 0
        return keep

    def _choose_outputs(self) -> list[str]:
        for preferred in (self._wanted, ["trains_per_hour", "cost"], self._numeric[:1]):
            if chosen := [name for name in preferred if name in self._numeric]:
                return chosen
        return []

    def _point(self, row: Any, column: str) -> dict[str, Any]:
        return {"at": {name: row[name] for name in self._names if name in row}, "value": row[column]}


def _numeric(column: "pd.Series[Any]") -> bool:
    given = column.dropna()
    return len(given) > 0 and pd.api.types.infer_dtype(given) in ("floating", "integer", "mixed-integer-float")


def _level(values: Any, extreme: float) -> Any:
    return np.isclose(values, extreme, rtol=ROUND_OFF, atol=0)
