"""Each way to state a constraint on a `PlanningModel`, against trying every plan."""

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import railopt
from tests.planning.small_studies import DEFAULTS, best_of, feasible_plans, prepared, save

LINE = {"format": 1, "name": "One", "defaults": DEFAULTS, "elements": [{"name": "A", "kind": "station", "dwell": 50}]}
STUDY = {
    "study": "optimize",
    "maximize": "trains_per_hour",
    "alternatives": 1,
    "decisions": [
        {"name": "CBTC", "options": {"Yes": {"cost": 20, "set": {"signalling": "moving_block"}}}},
        {"name": "Motors", "options": {"Yes": {"cost": 7, "set": {"acceleration": 1.3}}}},
        {"name": "Dwell", "vary": "A.dwell", "min": 30, "max": 50, "step": 10, "cost_per_step": 2},
    ],
}


def both(model):
    return model.taken["CBTC"] + model.taken["Motors"]


def logical(model):
    model.has = pyo.BooleanVar(["CBTC", "Motors"])
    for name, has in model.has.items():
        has.associate_binary_var(model.choose[name, "Yes"])
    model.own = pyo.LogicalConstraint(expr=model.has["CBTC"].implies(~model.has["Motors"]))


def fixed_truth(model):
    model.motors = pyo.BooleanVar()
    model.motors.associate_binary_var(model.choose["Motors", "Yes"])
    model.motors.fix(False)


def disjunction(model):
    model.own = Disjunction(expr=[[model.taken["CBTC"] == 0], [model.taken["Motors"] == 0]])


def logic_over_disjuncts(model):
    model.lacks = Disjunct(["CBTC", "Motors", "nothing"])
    for name in ("CBTC", "Motors"):
        model.lacks[name].row = pyo.Constraint(expr=model.taken[name] == 0)
    model.one = Disjunction(expr=list(model.lacks.values()))
    model.own = pyo.LogicalConstraint(expr=~model.lacks["nothing"].indicator_var)


def nested(model):
    model.site = pyo.Block()
    model.site.own = Disjunction(expr=[[both(model) == 0], [both(model) == 1]])


def row(expression):
    return lambda model: model.add_component("own", pyo.Constraint(expr=expression(model)))


NOT_BOTH = {
    "logical": logical,
    "fixed truth": fixed_truth,
    "disjunction": disjunction,
    "logic over disjuncts": logic_over_disjuncts,
    "in a block": nested,
    **{f"times {size:g}": row(lambda m, size=size: size * both(m) <= size) for size in (1e-14, 1e-8, 1e16)},
    "one small term": row(lambda m: m.choose["CBTC", "Yes"] + 1e-8 * m.choose["Motors", "Yes"] <= 1),
}


def best_where(tmp_path, study, allowed):
    problem = prepared(tmp_path, LINE, study).problem
    return best_of(problem, [tried for tried in feasible_plans(problem) if allowed(tried)])


def answer(result):
    return result.summary["line"]["trains_per_hour"], result.summary["cost"]


@pytest.mark.parametrize("add", NOT_BOTH.values(), ids=NOT_BOTH)
def test_every_form_of_a_constraint_holds(tmp_path, add):
    expected = best_where(tmp_path, STUDY, lambda tried: not (tried.plan[0] and tried.plan[1]))
    assert expected != best_where(tmp_path, STUDY, lambda tried: True)
    planning = railopt.PlanningModel(save(tmp_path, LINE, STUDY))
    add(planning.model)
    result = planning.solve()
    assert (result.status, answer(result)) == ("optimal", pytest.approx(expected))
    assert (pyo.value(both(planning.model)), pyo.value(planning.model.cost)) == (1, expected[1])


def test_logic_can_be_saved_and_taken_back(tmp_path):
    planning = railopt.PlanningModel(save(tmp_path, LINE, STUDY))
    logical(planning.model)
    planning.write(tmp_path / "own.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "own.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(20 + 2 * 2)
    assert [has.value for has in planning.model.has.values()] == [True, False]
    planning.model.own.deactivate()
    assert planning.solve().summary["cost"] == 20 + 7 + 2 * 2


def test_a_users_variables_hold_the_plans_values(tmp_path):
    planning = railopt.PlanningModel(save(tmp_path, LINE, STUDY))
    planning.model.spent = pyo.Var()
    planning.model.own = pyo.Constraint(expr=planning.model.spent == planning.model.cost)
    result = planning.solve()
    assert result.summary["alternatives"][0]["cost"] != result.summary["cost"] == planning.model.spent.value


@pytest.mark.parametrize("allowed", [1, 2])
def test_fixed_choices_count(tmp_path, allowed):
    planning = railopt.PlanningModel(save(tmp_path, LINE, STUDY))
    for name in ("CBTC", "Motors"):
        planning.model.choose[name, ""].fix(0)
    planning.model.own = pyo.Constraint(expr=both(planning.model) <= allowed)
    assert planning.solve().status == ("optimal" if allowed == 2 else "infeasible")


def test_a_least_cost_is_not_met_by_trains_that_the_plan_does_not_need(tmp_path):
    study = {**STUDY, "cost_per_train": 1, "minimize": "cost", "constraints": {"trains_per_hour": {"min": 1}}}
    del study["maximize"]
    _, expected = best_where(tmp_path, study, lambda tried: tried.cost >= 15)
    planning = railopt.PlanningModel(save(tmp_path, LINE, study))
    planning.model.own = pyo.Constraint(expr=planning.model.cost >= 15)
    assert planning.solve().summary["cost"] == expected == pyo.value(planning.model.cost)


def special_ordered_set(model):
    model.own = pyo.SOSConstraint(var=model.choose, sos=1)


def unbounded_disjunct(model):
    model.free = pyo.Var()
    model.own = Disjunction(expr=[[model.free <= 0], [model.free >= 1]])


def lone_disjunct(model):
    model.own = Disjunct()
    model.own.row = pyo.Constraint(expr=both(model) <= 1)


def even_numbers(model):
    model.even = pyo.Var(domain=pyo.RangeSet(0, 10, 2))
    model.own = pyo.Constraint(expr=model.even == both(model))


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (row(lambda m: m.cost**2 <= 4), "own: HiGHS takes linear constraints only"),
        (row(lambda m: 1e12 * m.taken["CBTC"] + 1e-8 * m.taken["Motors"] <= 1), "own: .* too far apart"),
        (row(lambda m: float("nan") * m.taken["CBTC"] <= 1), "own: .* not a finite number"),
        (lambda m: m.add_component("own", pyo.Objective(expr=m.cost)), "own: the study file sets the objective"),
        (special_ordered_set, "own: HiGHS can't take a SOSConstraint"),
        (unbounded_disjunct, "give its variables bounds"),
        (lone_disjunct, "own: it is in no active disjunction"),
        (even_numbers, "even: HiGHS takes binary, integer and continuous variables only"),
    ],
)
def test_what_the_solver_would_mistake_is_refused(tmp_path, add, message):
    planning = railopt.PlanningModel(save(tmp_path, LINE, STUDY))
    add(planning.model)
    with pytest.raises(railopt.InputError, match=message):
        planning.solve()


def test_the_dispatch_map_allows_only_what_a_users_constraints_allow(studies):
    planning = railopt.PlanningModel(studies / "sengakuji-dispatch.yaml")
    free = planning.solve()
    [(name, ratio)] = free.summary["choices"].items()
    planning.model.own = pyo.Constraint(expr=planning.model.choose[name, ratio] == 1)
    held = planning.solve().tables["dispatch"]
    assert free.tables["dispatch"]["allowed"].sum() > 1
    assert held["allowed"].tolist() == held["chosen"].tolist()
