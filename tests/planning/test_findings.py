"""Each figure in a sentence or a tile is tied to the result's tables, or to a sum done by hand."""

from functools import partial

import pytest

import railopt
from railopt.errors import Problems
from railopt.line.units import METRIC
from railopt.planning.results import OutputBound
from railopt.planning.views.constraints import bound_in_words
from railopt.planning.views.plans import unproven
from railopt.report import provenance
from railopt.report.words import percent
from railopt.runs.loading import load_study
from railopt.runs.study_types import view_of
from tests.findings import DECISIONS, LINE, finding, run_planning

RELIABLE = "minimize: cost\nreliability: 90 %\nsamples: 256\ninputs: {'*.signal_headway': {spread: 10 %}}\n"
BOTH = "Both: {choices: {Ease A: 150, Ease B: 150}}"
ALL = "All: {choices: {Ease A: 120, Ease B: 120}}"


@pytest.fixture
def run(write):
    return partial(run_planning, write)


def caveats(result):
    return " ".join(provenance.caveats(result, METRIC))


def test_the_timetable_and_the_capacity_each_get_their_own_fleet(write):
    path = write("line.yaml", LINE.replace("30 min", "28 min"))
    result = railopt.capacity(path)
    line = result.summary["line"]
    assert (line["scheduled_fleet"], line["fleet"]) == (10, 19)  # 10 and 20 trains/h for 56 min: 9.3 and 18.7
    assert "the timetable needs 10 trains, and running at capacity (20 trains/h) needs 19 trains." in finding(result)
    cases = railopt.evaluate(path, {"scheduled_trains_per_hour": [7.5, 15, 16]}, outputs="scheduled_fleet")
    assert cases["scheduled_fleet"].tolist() == [7, 14, 15]


def test_a_line_without_a_timetable_has_no_scheduled_fleet(write):
    path = write("line.yaml", LINE.replace("scheduled_trains_per_hour: 10, ", ""))
    assert railopt.capacity(path).summary["line"]["scheduled_fleet"] is None
    assert "so running at capacity (20 trains/h) needs 20 trains." in finding(railopt.capacity(path))
    with pytest.raises(railopt.InputError, match="Give scheduled_trains_per_hour"):
        railopt.evaluate(path, {}, outputs="scheduled_fleet")


@pytest.mark.parametrize(
    "body", ["minimize: scheduled_fleet", "minimize: cost\nconstraints: {scheduled_fleet: {max: 9}}"]
)
def test_a_plan_is_pointed_from_the_scheduled_fleet_to_its_own(run, body):
    with pytest.raises(railopt.InputError, match="with whole_trains_per_hour, and use fleet"):
        run("optimize", body)


def test_a_timetable_just_over_capacity_does_not_read_as_fitting(write):
    result = railopt.capacity(write("line.yaml", LINE.replace("180", "163.8").replace("hour: 10", "hour: 22")))
    assert "runs 22 trains/h, 100.1% of the 21.9 that the headway allows; it does not fit." in finding(result)
    assert "allow only 21.9" in result.summary["warnings"][0]


def test_a_headway_over_an_hour_is_not_called_no_service(write):
    result = railopt.capacity(write("line.yaml", LINE.replace("180", "75 min")))
    assert "carries less than one train an hour (one every 75.0 min)." in finding(result)


@pytest.mark.parametrize("basis", ["", "basis: assumed", "basis: fitted", "basis: illustrative"])
def test_every_preset_value_that_was_used_is_listed_whatever_the_basis(write, basis):
    marked = "".join(f"  - {{name: S{n}, kind: station, dwell: 45 s (assumed)}}\n" for n in range(20))
    defaults = "grade: 0 (assumed), reaction_time: 4 (assumed), braking_factor: 0.8 (assumed), margin: 1 (assumed)"
    line = f"format: 1\n{basis}\npreset: metro\ndefaults: {{{defaults}, switch_time: 5 (assumed)}}\nelements:\n{marked}"
    result = railopt.capacity(write("line.yaml", line + "  - {name: End, kind: turnback, layout: rear_alternating}"))
    line_wide = [path for path in result.summary["assumed"] if "." not in path]
    assert len(line_wide) > 16
    assert all(f" {path} " in caveats(result) for path in line_wide)
    assert "margin_ratio 0.2" in caveats(result)


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("optimize", "maximize: trains_per_hour"),
        ("frontier", ""),
        ("compare", "strategies: {S: {choices: {Rebuild: Build}}}"),
        ("programme", "periods: [2030]\ndemand: {trains_per_hour: 99}"),
    ],
)
def test_a_default_that_only_a_plan_takes_is_listed(run, kind, body):
    line = "format: 1\npreset: metro\nelements: [{name: S, kind: station, dwell: 60 s}]"
    decisions = "decisions: [{name: Rebuild, cost: 1, set: {S.dwell: 20 s, S.grade_crossing: 'yes'}}]\n"
    result = run(kind, body, line, decisions)
    assert "gate_time" in result.summary["assumed"]
    assert caveats(result).count("gate_time 10 s") == caveats(result).count("reaction_time 5 s") == 1


def test_every_chance_names_its_level_of_service(run):
    result = run("optimize", RELIABLE + "constraints: {whole_trains_per_hour: {min: 20}}")
    chances, view = result.tables["reliability"].set_index("plan")["measured"], view_of(result)
    # At 150 s ± 10% both always allow 20 trains/h. Each is at or under its nominal headway half the time.
    at_nominal = result.summary["reliability"]["chance_of_nominal_capacity"]
    assert [chances["reliable"], chances["nominal"], at_nominal] == pytest.approx([1, 0.25, 0.25], abs=0.01)
    assert view.finding[:3] == [
        "Two changes give Test Line at least 20 trains/h in 100.0% of cases, for 13.",
        "The plan for 0, which ignores uncertainty, gives at least 20 trains/h in "
        f"only {chances['nominal']:.1%} of cases.",
        f"At nominal values the chosen plan allows 24.0 trains/h; it reaches 24 trains/h in {at_nominal:.1%} of cases.",
    ]
    assert view.figures[:2] == [
        ("100.0%", "chance of at least 20 trains/h"),
        ("20 → 24", "whole trains/h at nominal values"),
    ]
    for table in view.tables:
        for heading, cell in zip(table.headings, table.rows[0], strict=True):
            if cell.endswith("%") and heading not in ("95% interval", "Distribution"):
                assert heading.startswith("Chance of at least 20 trains/h")


def test_a_conflict_with_the_reliability_target_names_it(run):
    # 22 trains/h need both elements eased, for 13, and 24 in nine cases of ten need them eased again.
    body = RELIABLE + "budget: 15\nconstraints: {whole_trains_per_hour: {min: 24}, fleet: {max: 24}}"
    assert finding(run("optimize", body)).startswith("No plan gives at least 24 trains/h in 90% of cases with a budget")


def test_a_fleet_too_small_for_the_target_blames_no_element(run):
    told = finding(run("optimize", "minimize: cost\nconstraints: {whole_trains_per_hour: {min: 18}, fleet: {max: 15}}"))
    assert told == (
        "No plan gives at least 18 trains/h with a fleet of at most 15 trains. "
        "The best that can be reached is 15 trains/h, at a cost of 0."
    )


def test_a_plan_that_buys_cars_does_not_say_that_trains_are_unpriced(studies):
    result = railopt.run(studies / "riverside-plan.yaml", jobs=1)
    assert result.tables["decisions"].set_index("decision")["cost"]["Cars"] == 42
    assert "not in the cost" not in finding(result)
    assert "more cars are in the cost only where a decision buys them" in finding(result)


def test_more_trains_are_counted_from_the_timetable_and_a_presumed_fleet_is_named(run):
    body = "maximize: trains_per_hour\n"
    assert "the plan needs 30 trains, against 10 for today's timetable." in finding(run("optimize", body))
    priced = finding(run("optimize", f"{body}cost_per_train: 2"))
    assert f"for {26 + 2 * (30 - 20)}." in priced
    assert (
        "beyond a fleet of 20 costs 2. That fleet runs today's line at capacity, while the timetable needs 10" in priced
    )


def test_a_plan_that_gains_no_trains_says_so_and_ties_are_all_named(run):
    result = run("optimize", "minimize: A.headway_s")
    assert finding(result).startswith(
        "One change takes the headway at A from 180 to 120 s, and leaves Test Line at 20.0"
    )
    assert result.tables["decisions"]["bottleneck_without"][0] == "A; B"
    assert result.tables["plans"]["A.headway_s"].tolist() == [120, 180]


def test_constraints_are_not_blamed_where_the_decisions_exclude_each_other(run):
    decisions = DECISIONS.replace("step: 5}", "step: 5, excludes: Ease A}")
    told = finding(run("optimize", "maximize: trains_per_hour", decisions=decisions))
    assert "at any budget, no allowed combination of the decisions gives 21 trains/h." in told


def test_a_fleet_limit_thins_the_service_and_leaves_the_line_alone(run):
    slow = "decisions: [{name: Slow, cost: 1, set: {A.signal_headway: 240}}]\n"
    view = view_of(run("optimize", "minimize: cost\nconstraints: {fleet: {max: 15}}", decisions=slow))
    assert view.finding[:2] == [
        "The best plan is to spend nothing, and run 15 trains/h (7,500 passengers/h) with 15 trains.",
        "Test Line could carry 20 trains/h (10,000 passengers/h).",
    ]
    assert "The plan needs 15 trains, against 10 for today's timetable." in view.finding[-1]
    assert [view.figures[0], view.figures[-1]] == [("15", "trains/h run"), ("15", "trains needed to run 15 an hour")]
    assert view.tables[0].rows[:2] == [["Trains/h run", "10", "15"], ["Trains needed to run them", "10", "15"]]


def test_works_that_allow_more_than_is_run_say_both(run):
    result = run("optimize", "minimize: cost\nconstraints: {whole_trains_per_hour: {min: 22}}\ncost_per_train: 2")
    assert (result.summary["trains_run"], result.summary["fleet_run"], result.summary["cost"]) == (22, 22, 13 + 2 * 2)
    assert view_of(result).finding[:2] == [
        "With three changes, for 17, Test Line runs 22 trains/h (11,000 passengers/h) with 22 trains.",
        "Its capacity goes from 20.0 to 24.0 trains/h.",
    ]
    assert "23 trains/h would cost 2 more" in finding(result)


def test_studies_of_a_plan_do_not_take_its_capacity_for_its_service(run, write):
    run("optimize", "maximize: trains_per_hour\nbudget: 4\ncost_per_train: 2\nexisting_fleet: 10")

    def study_of_it(body):
        return railopt.run(write("outer.yaml", f"format: 1\nof: study.yaml\n{body}"), jobs=1)

    assert "frequency runs from 10.0 to 15.0 trains/h" in finding(study_of_it("study: sweep\ngrid: {budget: [0, 10]}"))
    fixed = study_of_it("study: sensitivity\nsamples: 64\ninputs: {A.signal_headway: {spread: 10 %}}")
    assert "Today's plan runs only 12 trains/h" in finding(fixed)
    assert view_of(fixed).tables[0].rows[-1] == ["Extra trains", "2 more"]


@pytest.mark.parametrize(("method", "words"), [("search", "the threshold search"), ("milp", "a MILP, solved by HiGHS")])
@pytest.mark.parametrize(
    ("kind", "body"),
    [("optimize", "maximize: trains_per_hour"), ("frontier", ""), ("compare", f"strategies: {{{ALL}}}")],
)
def test_the_method_that_ran_is_named(run, kind, body, method, words):
    assert words in view_of(run(kind, f"method: {method}\n{body}")).tables[0].note


def test_a_plan_from_a_users_own_solve_is_not_called_the_best(run):
    result = run("optimize", "maximize: trains_per_hour")
    result.summary.update(method="model", status="feasible", gap=None)
    view = view_of(result)
    assert view.heading == "A plan from your own solve"
    assert "Time ran out" not in finding(result)
    assert "Proven" not in view.tables[0].note


@pytest.mark.parametrize(
    ("body", "ending"),
    [
        ("", ", and 30 for 26."),
        ("budget: 15", ", and 24 for 13, the most within a budget of 15."),
        ("budget: 5", ", and no allowed plan within a budget of 5 adds a whole train."),
        (
            "constraints: {A.headway_s: {max: 150}, fleet: {max: 20}}",
            "; the highest level that meets the constraints is 20 trains/h, for 8.",
        ),
    ],
)
def test_a_frontier_says_what_ended_it(run, body, ending):
    assert view_of(run("frontier", body)).finding[0] == f"Test Line can carry 20 trains/h today{ending}"


def test_what_time_cut_short_is_not_called_the_best(run):
    frontier, plan = run("frontier", ""), run("optimize", "maximize: trains_per_hour\nbudget: 1")
    programme = run("programme", "periods: [2030]\ndemand: {trains_per_hour: 40}")
    frontier.summary["status"] = "stopped"
    plan.summary["status"] = programme.summary["status"] = "feasible"
    assert "the highest level found is 30 trains/h, for 26." in finding(frontier)
    assert finding(plan).startswith("The best plan found is to change nothing")
    assert finding(programme).startswith("No programme found meets all the demand")
    assert "better by up to 1.24%" in unproven("plan", 0.01231)


def test_a_strategy_over_the_budget_leads_neither_the_sentence_nor_the_tile(run):
    view = view_of(run("compare", f"budget: 15\nstrategies: {{{BOTH}, {ALL}}}"))
    assert view.finding[0].startswith("Within the budget and the constraints, the most whole trains, 24 an hour, come")
    assert view.finding[1].endswith("Both and All (over the budget).")
    assert view.figures[1][0] == "20 → 24"


def test_a_strategy_is_costed_with_all_its_trains_whatever_the_budget(run):
    result = run("compare", f"budget: 21\ncost_per_train: 2\nstrategies: {{{BOTH}, {ALL}}}")
    rows = result.tables["strategies"][["trains_run", "cost", "within_budget"]]
    assert rows.to_numpy().tolist() == [[24, 13 + 2 * 4, True], [30, 26 + 2 * 10, False]]


def test_a_free_gain_is_the_best_value_and_no_gain_is_no_lead(run):
    free = "Free: {cost: 0, set: {'*.signal_headway': 170}}"
    assert "for the money comes from Free." in finding(run("compare", f"strategies: {{{BOTH}, {free}}}"))
    told = finding(run("compare", "strategies: {One: {choices: {Ease A: 150}}}"))
    assert told.startswith("No strategy adds a whole train to today's 20 trains/h.")
    assert "One would spend 8 more" in told


def test_longer_trains_are_not_called_waste(run):
    strategies = f"strategies: {{{BOTH}, Longer: {{cost: 5, set: {{train_capacity: 800}}}}}}"
    told = finding(run("compare", f"maximize: whole_trains_per_hour\n{strategies}"))
    assert "The most passengers, 16,000 an hour, come from Longer for 5." in told
    assert "would spend" not in told


def test_the_budget_that_is_said_to_be_needed_is_enough(run):
    decisions = DECISIONS.replace("step: 5}", "step: 5.1234541}")
    body = "minimize: cost\nconstraints: {trains_per_hour: {min: 24}}\nbudget: "
    told = finding(run("optimize", f"{body}12.5", decisions=decisions))
    assert "with a budget of 12.5." in told
    assert "A budget of 13.1235 would meet every constraint." in told
    assert run("optimize", f"{body}13.1235", decisions=decisions).status == "optimal"


def test_the_next_train_is_not_rounded_to_the_decimals_of_the_plan(run):
    decisions = DECISIONS.replace("step: 5}", "step: 5.4}")
    told = finding(run("optimize", "maximize: trains_per_hour\nbudget: 0.5", decisions=decisions))
    assert "21 trains/h would cost 13.4 more." in told


def test_bounds_and_chances_in_words():
    fleet = OutputBound(output="fleet", min=10, max=12)
    assert bound_in_words(fleet) == "a fleet of at least 10 and at most 12 trains"
    assert bound_in_words(OutputBound(output="A.headway_s", min=None, max=90)) == "A.headway_s at most 90"
    assert [percent(share) for share in (0, 0.0002, 0.905, 0.9996, 1)] == ["0.0%", "0.02%", "90.5%", "99.96%", "100.0%"]


def test_a_result_stored_without_its_bounds_shows_their_stored_text(run):
    conflict = run("optimize", "minimize: cost\nconstraints: {trains_per_hour: {min: 40}}")
    assert finding(conflict).startswith(
        "No plan gives at least 40 trains/h. The best that can be reached is 30 trains/h"
    )
    del conflict.summary["infeasible"]["requirements"]
    assert finding(conflict).startswith(
        "No plan gives trains_per_hour at least 40. The best that can be reached is 30,"
    )
    compared = run("compare", f"constraints: {{fleet: {{min: 35}}}}\nstrategies: {{{ALL}}}")
    assert view_of(compared).tables[0].rows[0][-1] == "a fleet of at least 35 trains"
    del compared.summary["strategies"][0]["broken_bounds"]
    assert view_of(compared).tables[0].rows[0][-1] == "fleet at least 35"


def test_a_sweep_is_given_the_reason_and_the_target_in_words(run, tmp_path):
    def answer():
        return load_study(tmp_path / "study.yaml", Problems()).solve()

    result = run("optimize", RELIABLE + "constraints: {whole_trains_per_hour: {min: 40}}")
    assert answer().reason == finding(result)
    run("optimize", RELIABLE + "constraints: {whole_trains_per_hour: {min: 20}}")
    assert answer().headline["reliability_target"] == "at least 20 trains/h"
