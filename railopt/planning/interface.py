"""What other features may use to solve and evaluate plans."""

from railopt.planning.decisions import Decision
from railopt.planning.evaluated_plan import EvaluatedPlan, evaluate_plan
from railopt.planning.methods import solve_quickly
from railopt.planning.problem import PlanningProblem
from railopt.planning.studies.optimize import Optimize

__all__ = ["Decision", "EvaluatedPlan", "Optimize", "PlanningProblem", "evaluate_plan", "solve_quickly"]
