"""One setting must never cancel another in silence, by whatever path it reaches the same value."""

import pytest

import railopt

RELIABLE = "study: optimize\nminimize: cost\nconstraints: {trains_per_hour: {min: 23}}\nreliability: 90 %\n"


@pytest.fixture
def run(write, configs):
    def run_study(body, line="harbour"):
        return railopt.run(write("s.yaml", f"format: 1\nline: {configs / line}.yaml\n{body}"), jobs=1)

    return run_study


@pytest.mark.parametrize(
    ("line", "bought", "uncertain"),
    [
        ("harbour", "deceleration: 1.5", "'*.deceleration': {min: 0.99, max: 1.01}"),
        ("harbour", "signalling: moving_block", "separation_factor: {min: 1.5, max: 2}"),
        ("harbour", "signalling: moving_block", "Central.signalling: {values: [speed_code, distance_to_go]}"),
        ("valley", "Commuter.dwell: 20", "'*.dwell': {min: 30, max: 40}"),
    ],
)
def test_an_input_may_not_undo_an_investment(run, line, bought, uncertain):
    for study in (
        f"study: sensitivity\nstrategies: {{Buy: {{cost: 1, set: {{{bought}}}}}}}\n",
        f"{RELIABLE}decisions: [{{name: Buy, cost: 1, set: {{{bought}}}}}]\n",
    ):
        with pytest.raises(railopt.InputError, match="would undo that choice"):
            run(f"{study}inputs: {{{uncertain}}}", line)


def test_an_input_on_a_value_that_the_investment_never_reaches_is_fine(run):
    decisions = "decisions: [{name: Buy, cost: 1, set: {dwell: 20, West End.layout: front_alternating}}]\n"
    assert run(f"{RELIABLE}{decisions}inputs: {{St. Anne.dwell: {{min: 40, max: 44}}}}").summary["cost"] == 1


def test_a_strategy_may_not_overwrite_its_own_choice(run):
    decisions = "decisions: [{name: Staff, cost: 5, set: {Central@eastbound.dwell: 35}}]\n"
    strategies = "strategies: {Both: {choices: {Staff: Build}, set: {'*.dwell': 50}, cost: 1}}"
    with pytest.raises(railopt.InputError, match="would undo the choice for Staff"):
        run(f"study: compare\n{decisions}{strategies}")


def test_a_sweep_warns_where_it_and_its_study_hide_one_another(run, studies):
    sampled = run(f"study: sweep\nof: {studies / 'harbour-sobol.yaml'}\ngrid: {{deceleration: [0.8]}}")
    assert "deceleration has no effect where" in " ".join(sampled.summary["warnings"])
    masked = run(f"study: sweep\nof: {studies / 'harbour-plan.yaml'}\ngrid: {{separation_factor: [1.5]}}")
    assert "signalling has no effect: separation_factor is given" in " ".join(masked.summary["warnings"])


def test_a_default_that_a_factor_scales_still_counts_as_read(run):
    inputs = "{dwell: {min: 20, max: 80}, Crowds: {scales: ['*.dwell'], min: 0.99, max: 1.01}}"
    summary = run(f"study: sensitivity\nsamples: 64\noutputs: [Museum.headway_s]\ninputs: {inputs}").summary
    assert "has no effect" not in " ".join(summary["warnings"])


def test_one_path_set_twice_is_refused(cli, configs):
    assert "given twice" in cli("capacity", configs / "harbour.yaml", "--set", "dwell=30", "--set", "dwell=200").err


def test_a_fixed_signal_may_not_stand_in_a_forbidden_stretch(run):
    with pytest.raises(railopt.InputError, match="lies in a forbidden stretch"):
        run("study: signals\nsignals: 60\nfixed: [2200 m]\nforbidden: [[2100 m, 2400 m]]", "orange-line")
