import pytest

import railopt

RANGE = {"name": "Dwell", "vary": "St. Anne.dwell", "min": 30, "max": 42, "step": 1, "cost_per_step": 1}
CBTC = {"name": "Signals", "options": {"CBTC": {"cost": 1, "set": {"signalling": "moving_block"}}}}


def problems_of(path):
    with pytest.raises(railopt.InputError) as raised:
        railopt.run(path, jobs=1)
    return raised.value.problems


@pytest.mark.parametrize(
    ("decisions", "message"),
    [
        ([], "decisions is missing or empty"),
        ([RANGE | {"step": 0}], "not above zero"),
        ([RANGE | {"step": 1e-9}], "over the limit of 10,000"),
        ([RANGE | {"min": 50}], "min 50 is above max 42"),
        ([RANGE | {"min": -5}], "out of range"),
        ([RANGE | {"cost_per_step": -1}], "greater than or equal to 0"),
        ([RANGE | {"vary": "Central.dwell"}], "Central@westbound.dwell is 48 s today"),
        ([RANGE | {"vary": "West End.layout"}], "Give its alternatives as options"),
        ([RANGE | {"vary": "separation_factor", "min": 1, "max": 2}], "no value today"),
        ([RANGE | {"vary": "St. Ann.dwell"}], 'Did you mean "St. Anne"'),
        ([RANGE, RANGE], 'two decisions are named "Dwell"'),
        ([RANGE, RANGE | {"name": "Other"}], "could both write St. Anne.dwell"),
        ([CBTC, RANGE | {"requires": "Signal"}], 'Did you mean "Signals"'),
        ([CBTC, RANGE | {"requires": ["Signals: CBT"]}], 'Did you mean "CBTC"'),
        ([RANGE | {"excludes": "Dwell"}], "can't name itself"),
        ([RANGE | CBTC], "just one of options"),
        ([CBTC | {"optons": {}}], 'Did you mean "options"'),
        ("missing.csv", "no such file"),
    ],
)
def test_a_faulty_decision(study_file, decisions, message):
    (problem,) = problems_of(study_file(decisions=decisions))
    assert message in problem
    assert "study.yaml:" in problem


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("plan", {"maximize": None}, "one objective is needed"),
        ("plan", {"maximize": "passengers_per_hour"}, "achievable_capacity"),
        ("plan", {"constraints": {"fleet": {"max": 9}}}, "line_length or running_time"),
        ("plan", {"constraints": {"headway_s": {}}}, "min or max is needed"),
        ("plan", {"cost_per_train": 5}, "line_length or running_time"),
        ("reliable-plan", {"reliability": 90}, "not a share of cases"),
        ("reliable-plan", {"constraints": None}, "cheapest plan for a target"),
        ("reliable-plan", {"inputs": {"St. Anne.dwell": {"min": 30, "max": 50}}}, "Use spread or a common factor"),
        ("compare", {"strategies": {"A": {"choices": {"Signalling": "ETCS"}}}}, "not a choice of Signalling"),
        ("compare", {"strategies": {"A": {"choices": {"St. Anne dwell": 35.5}}}}, "not on the steps"),
        ("programme", {"budget": None, "budgets": [1, 2]}, "2 values for 8 periods"),
        ("programme", {"discount_rate": 4}, "out of range"),
        ("programme", {"demand": {"fleet": 3}}, "not a measure of demand"),
    ],
)
def test_a_faulty_key(study_file, name, keys, message):
    (problem,) = problems_of(study_file(f"harbour-{name}", **keys))
    assert message in problem


def test_all_problems_come_at_once(study_file):
    path = study_file(
        decisions=[RANGE | {"step": 0}, CBTC | {"requires": "Nothing"}], maximize="trains", time_limit="x"
    )
    assert len(problems_of(path)) == 4


def test_decisions_that_exclude_each_other_may_write_one_path(solve):
    assert solve(decisions=[RANGE, RANGE | {"name": "Other", "excludes": "Dwell"}]).status == "optimal"


def test_a_table_past_the_limit_is_refused_before_any_work(study_file):
    fine = [RANGE | {"name": name, "vary": f"Museum.{name}", "step": 0.01} for name in ("dwell", "overlap", "margin")]
    (problem,) = problems_of(study_file(decisions=fine))
    assert "Museum has 1," in problem
    assert "Use coarser steps" in problem


def test_a_parameter_that_only_an_option_needs_is_asked_for(write, configs, study_file):
    text = (configs / "harbour.yaml").read_text()
    line = write(
        "line.yaml",
        "\n".join(
            row for row in text.splitlines() if not any(word in row for word in ("tail_gap", "Stadium", "Airport"))
        ),
    )
    (problem,) = problems_of(study_file(line=str(line)))
    assert "tail_gap is missing" in problem
    assert "West End layout" in problem


def test_a_decision_that_nothing_reads_is_warned_of(solve):
    (warning,) = solve(set={"separation_factor": 1.5}, decisions=[CBTC]).summary["warnings"]
    assert "signalling has no effect: separation_factor is given" in warning
