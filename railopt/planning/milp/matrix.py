"""A linear Pyomo model as the rows and columns that HiGHS reads.

Pyomo's own HiGHS interface redirects the whole process's output around each solve, which hangs when threads solve at
once. It also loses a Ctrl-C. So Pyomo states each row, and the matrix is handed over from here.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from pyomo.core import Constraint
from pyomo.repn import generate_standard_repn

from railopt.errors import InputError
from railopt.line.rounding import ROUND_OFF

# HiGHS drops a coefficient of 1e-9 or less. A row that is centred on 1 may span this much.
_WIDEST_SPAN = 1e16


@dataclass(frozen=True)
class MatrixRow:
    """`lower <= sum of coefficient * column <= upper`."""

    columns: list[int]
    coefficients: list[float]
    lower: float
    upper: float

    def centred(self) -> "MatrixRow":
        """The same row with its coefficients around 1, so that the solver's absolute tolerance can't swallow it."""
        sizes = [abs(coefficient) for coefficient in self.coefficients]
        if not sizes:
            return self
        scale = 2.0 ** -round((math.log2(min(sizes)) + math.log2(max(sizes))) / 2)
        coefficients = [coefficient * scale for coefficient in self.coefficients]
        return replace(self, coefficients=coefficients, lower=self.lower * scale, upper=self.upper * scale)

    def holds(self, values: list[float], slack: float = 0.0) -> bool:
        """Whether the row is met, to nine digits of its largest term, give or take `slack`."""
        terms = [factor * values[column] for column, factor in zip(self.columns, self.coefficients, strict=True)]
        allowed = slack + ROUND_OFF * max(map(abs, terms), default=0.0)
        return self.lower - allowed <= math.fsum(terms) <= self.upper + allowed


class Matrix:
    """The active constraints of `model`. Those outside `own_block` are a user's, and are scaled and checked."""

    def __init__(self, model: Any, own_block: Any) -> None:
        self.variables: list[Any] = []
        self.rows: list[MatrixRow] = []
        self.users_rows: dict[str, MatrixRow] = {}
        # Whether some constraint with no free variable left in it is false.
        self.contradictory = False
        self._columns: dict[int, int] = {}
        for constraint in model.component_data_objects(Constraint, active=True):
            self._add(constraint, is_users=own_block is not model and constraint.parent_block() is not own_block)

    def column(self, variable: Any) -> int:
        if id(variable) not in self._columns:
            self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._columns[id(variable)]

    def _add(self, constraint: Any, is_users: bool) -> None:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = generate_standard_repn(body, quadratic=False)
        if terms.nonlinear_expr is not None:
            raise InputError(f"{constraint.name}: HiGHS takes linear constraints only. Rewrite this one.")
        lower = -math.inf if lower is None else lower
        upper = math.inf if upper is None else upper
        if not terms.linear_vars:
            self.contradictory |= not MatrixRow([0], [terms.constant], lower, upper).holds([1.0])
            return
        columns = [self.column(variable) for variable in terms.linear_vars]
        row = MatrixRow(columns, list(terms.linear_coefs), lower - terms.constant, upper - terms.constant)
        if is_users:
            _check_numbers(constraint.name, row)
            row = self.users_rows[constraint.name] = row.centred()
        self.rows.append(row)

    def cut_off(self, values: list[float]) -> bool:
        """Add a no-good cut for each of a user's rows that `values` meet only by the solver's tolerance.

        Says whether there was any.
        """
        count = len(self.rows)
        for name, row in self.users_rows.items():
            variables = [self.variables[column] for column in row.columns]
            if row.holds(values, slack=0.0 if all(each.is_integer() for each in variables) else 1e-7):
                continue
            if not all(each.is_binary() for each in variables):
                raise InputError(
                    f"{name}: its coefficients lie too far apart for HiGHS to hold it exactly. "
                    "Use a smaller big-M, or other units for its variables."
                )
            signs = [1.0 if values[column] else -1.0 for column in row.columns]
            self.rows.append(MatrixRow(row.columns, signs, -math.inf, signs.count(1.0) - 1))
        return len(self.rows) > count

    def for_highs(self, objective: Iterable[tuple[Any, float]]) -> Any:
        """The problem of minimising `objective`, which is pairs of a variable and its coefficient."""
        terms = [(self.column(variable), coefficient) for variable, coefficient in objective]
        costs = np.zeros(len(self.variables))
        for column, coefficient in terms:
            costs[column] += coefficient
        bounds = [_bounds(variable) for variable in self.variables]
        whole, continuous = highspy.HighsVarType.kInteger, highspy.HighsVarType.kContinuous

        problem = highspy.HighsLp()
        problem.num_col_, problem.num_row_ = len(self.variables), len(self.rows)
        problem.col_cost_ = costs
        problem.col_lower_ = [lower for lower, _ in bounds]
        problem.col_upper_ = [upper for _, upper in bounds]
        problem.integrality_ = [whole if variable.is_integer() else continuous for variable in self.variables]
        problem.row_lower_ = [row.lower for row in self.rows]
        problem.row_upper_ = [row.upper for row in self.rows]
        problem.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        problem.a_matrix_.start_ = np.cumsum([0, *(len(row.columns) for row in self.rows)]).tolist()
        problem.a_matrix_.index_ = [column for row in self.rows for column in row.columns]
        problem.a_matrix_.value_ = [coefficient for row in self.rows for coefficient in row.coefficients]
        return problem


def _bounds(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    if not (variable.is_integer() or variable.is_continuous()):
        raise InputError(f"{variable.name}: HiGHS takes binary, integer and continuous variables only. Use binaries.")
    lower, upper = variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _check_numbers(name: str, row: MatrixRow) -> None:
    sizes = [abs(coefficient) for coefficient in row.coefficients]
    if not all(map(math.isfinite, sizes)) or math.isnan(row.lower) or math.isnan(row.upper):
        raise InputError(f"{name}: a coefficient or a bound is not a finite number. Check the data behind it.")
    if max(sizes) > _WIDEST_SPAN * min(sizes):
        raise InputError(
            f"{name}: its coefficients run from {min(sizes):g} to {max(sizes):g}, too far apart for HiGHS. "
            "Drop the smallest terms, or use other units for its variables."
        )
