"""An optimisation under uncertainty: its plan held fixed, or found afresh in every case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from railopt.errors import InputError, Problems, listing, located
from railopt.files.document import place_of
from railopt.formulas.primitives import Number
from railopt.formulas.throughput import HOUR
from railopt.line.bounds import FLEET
from railopt.line.evaluation import evaluate_unchecked
from railopt.line.rounding import round_up
from railopt.line.units import METRIC
from railopt.planning.interface import Decision, EvaluatedPlan, Optimize, PlanningProblem, evaluate_plan, solve_quickly
from railopt.runs.loading import load_inner_study
from railopt.runs.study import Study
from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.analysis_target import AnalysisSpec, AnalysisTarget, TargetChoice, TargetFindings
from railopt.sensitivity.config import SensitivityFile
from railopt.sensitivity.model import CaseModel, JoinedModel, Model
from railopt.sensitivity.results import (
    PLAN_COST,
    FixedChoiceRow,
    InvestmentOdds,
    NominalPlan,
    PlanStability,
    PlanUnderTest,
)
from railopt.simulation.interface import SIMULATED_OUTPUTS
from railopt.uncertainty.chance import chance
from railopt.uncertainty.distributions import Array
from railopt.uncertainty.inputs import Draws

_SOLVE_SECONDS = 0.03


def open_plan(study: Study[SensitivityFile], problems: Problems) -> AnalysisTarget:
    """As in a sweep, this study's line and budget replace those of the one that it names, and its `set` comes last."""
    file = study.file
    assert file.of
    inner, line = load_inner_study(study, file.of, problems)
    place, path = located(place_of(file.of), "of"), inner.path
    if not isinstance(inner, Optimize):
        raise InputError(f"{place}: {path} is a {inner.type_name} study. Name an optimize study.")
    if study.line.original:  # a sweep's changes come after both
        filed = study.line.original.values
        line = line.with_values({slot: value for slot, value in study.line.values.items() if filed.get(slot) != value})
    changed = inner.variant(line, file.budget, problems)
    study.also_read |= changed.also_read
    if file.plan == "reoptimize" and changed.problem.chance_constraint:
        raise InputError(f'{place}: {path} already plans for many cases at once. Test it with "plan: fixed".')
    target = Reoptimized if file.plan == "reoptimize" else FixedPlan
    return target(changed.problem, inner.file.money_unit)


class _PlanTarget(AnalysisTarget):
    """A planning problem, whose costs and budget may be uncertain too."""

    today: EvaluatedPlan | None = None

    def __init__(self, problem: PlanningProblem, money_unit: str | None) -> None:
        super().__init__(problem.line)
        self.money_unit = money_unit
        self.problem, self.decided, self.amounts = problem, problem.decided, problem.amounts
        # A plan's fleet is that of its service, where the formulas would give the fleet at capacity.
        has_fleet = evaluate_unchecked(problem.line, {}).totals[FLEET.name] is not None
        self.further_outputs = (PLAN_COST, FLEET.name) if has_fleet else (PLAN_COST,)

    def _solve_today(self) -> PlanUnderTest:
        """Find the plan that is best at today's values, and apply it to the line."""
        best, self.today = solve_quickly(self.problem)
        plan = NominalPlan(status=best.status)
        if self.today is not None:
            self.line = self.today.evaluation.line
            thinner = not self.line.network and self.today.service.trains < self.today.whole_trains
            plan = NominalPlan(
                status=best.status,
                cost=self.today.cost,
                choices=self.today.choices,
                trains_run=int(self.today.service.trains) if thinner else None,
                extra_trains=self.today.extra_trains or None,
            )
        for_risk = bool(self.problem.chance_constraint)
        return PlanUnderTest(plan=plan, money_unit=self.money_unit, planned_for_risk=for_risk)


class FixedPlan(_PlanTarget):
    """The plan that is best at today's values, built whatever the inputs turn out to be."""

    tested = "plan"

    def choose(self, spec: AnalysisSpec, runner: Runner) -> TargetChoice:
        planned = self._solve_today()
        if self.today is None:
            return TargetChoice(status=planned.plan.status, planned=planned)
        rows = []
        for decision, choice in zip(self.problem.decision_set.decisions, self.today.plan, strict=True):
            rows.append(FixedChoiceRow(decision=decision.name, choice=_label(decision, choice)))
        warnings = []
        if planned.plan.status != "optimal":
            warnings.append("Time ran out, so a better plan than this one may exist.")
        return TargetChoice(planned=planned, plan=rows, headline={"cost": planned.plan.cost}, warnings=warnings)

    def model(self, spec: AnalysisSpec) -> Model:
        formulas = super().model(spec)
        plan = self.today or evaluate_plan(self.problem, self.problem.decision_set.nothing)
        return JoinedModel(formulas, _PlanCostModel(spec, plan))

    def conclude(self, cases: Chunk) -> TargetFindings:
        if "budget" not in self.amounts:
            return TargetFindings()
        return TargetFindings(within_budget=chance(cases["within_budget"]))


class _PlanCostModel(Model):
    """What a fixed plan turns out to cost, and the fleet that its service turns out to need."""

    def __init__(self, spec: AnalysisSpec, outcome: EvaluatedPlan) -> None:
        super().__init__(spec.uncertainty, [PLAN_COST, *spec.outputs.among([FLEET.name])])
        problem, taken = outcome.problem, dict(outcome.problem.decision_set.taken(outcome.plan))
        self.bought = {
            f"{problem.decision_set.decisions[index].name}.cost": choice.cost for index, choice in taken.items()
        }
        self.sums = dict.fromkeys(problem.amounts, 0.0) | self.bought | {"budget": problem.budget}
        self.problem, self.trains_run = problem, outcome.service.trains
        self.formulas = spec.line_model(outcome.evaluation.line)
        self.needs_fleet = bool(problem.cost_per_train) or FLEET.name in self.outputs
        if self.needs_fleet:
            self.seconds, self.batch = self.formulas.seconds, self.formulas.batch

    def evaluate(self, draws: Draws) -> Array:
        sums = self.uncertainty.amounts(draws, self.sums)
        fleet = self._fleet(draws) if self.needs_fleet else 0.0
        trains = self.problem.cost_per_train * np.maximum(fleet - self.problem.existing_fleet, 0)
        found = {PLAN_COST: trains + sum(sums[name] for name in self.bought), FLEET.name: fleet}
        return self.stacked([found[name] for name in self.outputs], draws)

    def _fleet(self, draws: Draws) -> Number:
        totals = replace(self.formulas.evaluation(draws), smooth=False).totals
        if self.problem.line.network:
            return totals["scheduled_fleet"]
        trip: Number = totals["round_trip_s"]
        return round_up(self.trains_run * trip / HOUR)

    def observe(self, draws: Draws) -> Chunk:
        cost, budget = self.evaluate(draws), self.uncertainty.amounts(draws, self.sums)["budget"]
        return {"outputs": cost, "within_budget": cost[0] <= budget * (1 + 1e-9)}


class Reoptimized(_PlanTarget):
    """The plan that would be best in each case, were its inputs known in advance."""

    tested = "reoptimized"

    def check(self, spec: AnalysisSpec, problems: Problems) -> None:
        for name in spec.outputs.among(SIMULATED_OUTPUTS):
            problems.add(place_of(name), f'{name} needs one line to simulate. Use "plan: fixed", or leave it out.')

    def choose(self, spec: AnalysisSpec, runner: Runner) -> TargetChoice:
        return TargetChoice(planned=self._solve_today())

    def model(self, spec: AnalysisSpec) -> Model:
        return _ReoptimizingModel(spec, self.problem)

    def conclude(self, cases: Chunk) -> TargetFindings:
        plans, statuses = cases["plans"], cases["statuses"]
        today = self.today.plan if self.today else self.problem.decision_set.nothing
        investments: list[InvestmentOdds] = []
        columns = {"status": statuses}
        for decision, choices, chosen_today in zip(self.problem.decision_set.decisions, plans, today, strict=True):
            if not self._is_free_frequency(decision):
                investments += _investments(decision, choices, chosen_today)
            columns[f"{decision.name} (choice)"] = [_label(decision, choice) for choice in choices]
        has_plan = np.isin(statuses, ("optimal", "feasible")) & (self.today is not None)
        same = chance((np.transpose(plans) == today).all(axis=1) & has_plan)
        shares = {str(status): float((statuses == status).mean()) for status in np.unique(statuses)}
        return TargetFindings(
            stability=PlanStability(investments=investments, same_as_today=same, statuses=shares),
            investments=sorted(investments, key=lambda row: -row.odds.chance),
            plans=pd.DataFrame(columns),
            headline={"same_as_today": same.chance},
            warnings=list(_status_warnings(shares)),
        )

    def _is_free_frequency(self, decision: Decision) -> bool:
        frequencies = self.problem.decided_frequencies
        sets_frequencies = bool(decision.slots) and all(slot in frequencies for slot in decision.slots)
        return sets_frequencies and not any(choice.cost for choice in decision.choices)


class _ReoptimizingModel(CaseModel):
    """Solves each case, then evaluates the line under that case's plan. With no plan, the line stays as it is."""

    def __init__(self, spec: AnalysisSpec, problem: PlanningProblem) -> None:
        self.formulas, self.problem = spec.line_model(problem.line), problem
        uncertainty = spec.uncertainty
        outputs = [*self.formulas.outputs, PLAN_COST, *spec.outputs.among([FLEET.name])]
        super().__init__(uncertainty, outputs, uncertainty.names, _SOLVE_SECONDS)

    def one_case(self, draws: Draws) -> Sequence[float]:
        return list(self._solved(draws)["outputs"])

    def observe(self, draws: Draws) -> Chunk:
        cases = self.each_case(self._solved, draws)
        return {key: np.stack([case[key] for case in cases], axis=-1) for key in cases[0]}

    def _solved(self, draws: Draws) -> Chunk:
        problem = self.problem.sampled(self.uncertainty, draws)
        best, outcome = solve_quickly(problem)
        plan = outcome.plan if outcome else self.problem.decision_set.nothing
        seen = self.formulas.observe(draws, self.problem.decision_set.values(plan))
        outputs = np.append(seen["outputs"], outcome.cost if outcome else 0.0)
        if FLEET.name in self.outputs:
            outputs = np.append(outputs, (outcome or evaluate_plan(replace(problem, budget=0.0), plan)).value(FLEET))
        return seen | {"outputs": outputs, "plans": np.array(plan, dtype=int), "statuses": np.array(best.status)}


def _investments(decision: Decision, choices: Array, today: int) -> Iterator[InvestmentOdds]:
    """A row for each option. More or less of a range is one investment, shown with its usual value."""
    if decision.form != "options":
        taken = choices != 0
        yield InvestmentOdds(
            investment=decision.name,
            decision=decision.name,
            option=None,
            odds=chance(taken),
            usual=_usual(decision, choices[taken]),
            today=today != 0,
            chosen_today=_label(decision, today),
        )
        return
    for choice in range(1, len(decision.choices)):
        option = _label(decision, choice)
        yield InvestmentOdds(
            investment=decision.name if option == decision.name else f"{decision.name}: {option}",
            decision=decision.name,
            option=option,
            odds=chance(choices == choice),
            usual=None,
            today=today == choice,
            chosen_today="Chosen" if today == choice else None,
        )


def _usual(decision: Decision, choices: Array) -> str | None:
    """The value that is chosen most often, or all that tie for that."""
    if not len(choices):
        return None
    counts = np.bincount(choices)
    modes = np.flatnonzero(counts == counts.max()).tolist()
    return listing((str(_label(decision, mode)) for mode in modes), "or", most=4)


def _label(decision: Decision, choice: int) -> str | None:
    return METRIC.show(decision.choices[choice].label, decision.dimension) if choice else None


def _status_warnings(shares: Mapping[str, float]) -> Iterator[str]:
    if share := shares.get("infeasible"):
        yield f"No plan meets the constraints in {share:.1%} of the cases. They count as the line left as it is."
    if share := shares.get("feasible", 0) + shares.get("stopped", 0):
        yield f"Time ran out in {share:.1%} of the cases, so their plans may not be the best. Raise time_limit."
