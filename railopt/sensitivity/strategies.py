"""Candidate strategies under uncertainty: which to choose, how much it may be regretted, and what to measure first."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from railopt.errors import InputError, Problems, located
from railopt.files.changes import apply_changes, read_changes, warn_of_unread
from railopt.files.document import place_of
from railopt.line.cases import Overrides
from railopt.line.evaluation import Output, evaluate, evaluate_unchecked
from railopt.line.model import Line
from railopt.line.paths import assign
from railopt.records import to_dict
from railopt.runs.study import Answer
from railopt.runs.work import Runner
from railopt.sensitivity.analysis_target import Question, Subject
from railopt.sensitivity.config import SensitivityFile
from railopt.sensitivity.decision import AS_IT_IS, Decision, best_of, close_to, judge_cases, value_of_knowing
from railopt.sensitivity.line_model import LineModel
from railopt.sensitivity.outputs import as_delivered
from railopt.uncertainty.chance import chance
from railopt.uncertainty.distributions import Array

MOST_STRATEGIES = 100
_CASES, _CASES_PER_VALUE = 16_384, 1024
_OF_WHOLE_TRAINS = ("whole_trains_per_hour", "design_capacity", "achievable_capacity", "fleet")


class Strategies(Subject):
    """The rest of the study describes the strategy with the best expected payoff."""

    tested = "strategies"

    def __init__(self, line: Line, file: SensitivityFile, problems: Problems) -> None:
        super().__init__(line)
        self.file, self.changes = file, {AS_IT_IS: dict[Any, Any]()}
        if len(file.strategies) > MOST_STRATEGIES:
            raise InputError(f"{file.place}: there are over {MOST_STRATEGIES} strategies. Try an optimize study.")
        for name, strategy in file.strategies.items():
            if name == AS_IT_IS:
                problems.add(place_of(name), f'"{AS_IT_IS}" is always among the strategies. Remove or rename this one.')
            if "set" not in strategy.model_fields_set:
                problems.add(strategy.place, f"{name}: set is missing. Say what the strategy changes, by path.")
            changes = read_changes(line, strategy.set, problems)
            warn_of_unread(evaluate_unchecked(apply_changes(line, changes), {}), changes, problems)
            self.changes[str(name)] = assign((change.target, change.value) for change in changes)
        sums = {f"{name}.cost": strategy.cost or 0.0 for name, strategy in file.strategies.items()}
        self.sums = sums | {key: value for key in ("worth", "budget") if (value := getattr(file, key)) is not None}
        self.decided = {slot: name for name, changes in self.changes.items() for slot in changes}
        self.amounts = dict.fromkeys(self.sums, True)
        goal = file.minimize or file.maximize or "trains_per_hour"
        with problems.at(located(place_of(goal), "minimize" if file.minimize else "maximize")):
            self.goal = as_delivered(_one_output(line, goal))
        if any(sums.values()) and file.worth is None and file.budget is None:
            problems.warn(
                file.place, "costs only break ties here. Give worth to weigh them against gains, or a budget."
            )

    def variants(self) -> Mapping[str, Overrides]:
        return {"" if name == AS_IT_IS else name: changes for name, changes in self.changes.items()}

    def settle(self, question: Question, runner: Runner) -> Answer:
        file, names, uncertainty = self.file, list(self.changes), question.uncertainty
        lines = [self.line.with_values(changes) for changes in self.changes.values()]
        # What is delivered counts here, so trains are whole, and passengers are those of whole trains.
        models = [LineModel(line, uncertainty, [self.goal], smooth=False) for line in lines]
        decision = Decision(names, models, self.sums, more_is_better=not file.minimize)
        cases = judge_cases(decision, runner, _CASES, file.seed)
        best = int(np.argmax(best_of(cases["payoff"].mean(axis=1), cases["cost"].mean(axis=1))))
        rows = [{"strategy": name, "recommended": i == best, **_figures(cases, i)} for i, name in enumerate(names)]
        for row, close in zip(rows, close_to(cases["payoff"], best), strict=True):
            row["close_to_best"] = bool(close)
        ranked = pd.DataFrame(rows).sort_values(["expected_regret", "expected_cost"], kind="stable")
        knowing = pd.DataFrame(value_of_knowing(decision, runner, _CASES_PER_VALUE, file.seed))
        knowing.insert(0, "input", list(uncertainty.groups))
        self.line = lines[best]
        headline = {"recommended": names[best], "value_of_knowing_all": rows[best]["expected_regret"]}
        return Answer(
            summary={
                "decision": {
                    **headline,
                    "output": self.goal.path,
                    "whole_trains": self.goal.name in _OF_WHOLE_TRAINS,
                    "more_is_better": decision.more_is_better,
                    "worth": file.worth,
                    "budget": file.budget,
                    "strategies": pd.DataFrame(rows).set_index("strategy").to_dict("index"),
                    "value_of_knowing": knowing.set_index("input").to_dict("index"),
                }
            },
            tables={
                "strategies": ranked.sort_values("recommended", ascending=False, kind="stable"),
                "value_of_knowing": knowing.sort_values("value", ascending=False, kind="stable"),
            },
            headline=headline | {"chance_best": rows[best]["chance_best"]},
        )


def _one_output(line: Line, path: str) -> Output:
    first, *others = evaluate(line).find_outputs(path)
    if others:
        raise InputError(f"{path} names several outputs. Name one, such as {first.path}.")
    return first


def _figures(cases: Mapping[str, Array], strategy: int) -> dict[str, float]:
    own = {name: values[strategy] for name, values in cases.items()}
    best, (low, high) = to_dict(chance(own["best"])), np.percentile(own["payoff"], [10, 90])
    return {
        "chance_best": best["chance"],
        "chance_best_low": best["low"],
        "chance_best_high": best["high"],
        "expected_payoff": own["payoff"].mean(),
        "payoff_p10": low,
        "payoff_p90": high,
        "expected_regret": own["regret"].mean(),
        "regret_p90": np.percentile(own["regret"], 90),
        "expected_output": own["output"].mean(),
        "expected_cost": own["cost"].mean(),
        "chance_within_budget": own["affordable"].mean(),
    }
