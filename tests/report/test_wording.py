"""What findings and tables say, and how they fit a terminal."""

import io

import openpyxl
import pytest
from rich.cells import cell_len
from rich.console import Console

import railopt
from railopt.line.units import RATE, TIME, Units
from railopt.report import terminal
from railopt.report.chart_style import text_on
from railopt.report.view import Table, View
from railopt.report.words import carries, rate
from railopt.runs.study_types import view_of
from tests.findings import finding

LINE = """format: 1
name: Test Line
defaults: {margin: 0}
elements:
  - {name: A, kind: fixed, signal_headway: 301}
  - {name: B, kind: fixed, signal_headway: 100}
"""
EASE_A = "decisions: [{name: Ease A, vary: A.signal_headway, min: 121, max: 301, step: 60, cost_per_step: 8}]\n"


@pytest.fixture
def run(write):
    """Runs a study in memory, which draws no charts, unless a test needs its folder `out`."""

    def run_study(kind, body="", line=LINE, name="study", out=None):
        path = write("line.yaml", line) if isinstance(line, str) else line
        return railopt.run(write(f"{name}.yaml", f"format: 1\nstudy: {kind}\nline: {path}\n{body}"), out, jobs=1)

    return run_study


def table(result, title):
    return next((each for each in view_of(result).tables if each.title.startswith(title)), None)


def column(shown, heading):
    return [row[shown.headings.index(heading)] for row in shown.rows]


def test_a_changed_line_says_so_wherever_it_is_shown(run, tmp_path):
    result = run(
        "optimize", f"set: {{B.signal_headway: 2 min}}\nmaximize: trains_per_hour\n{EASE_A}", out=tmp_path / "out"
    )
    cover = openpyxl.load_workbook(result.folder / "tables.xlsx")["Finding"]["A3"].value
    for shown in (repr(result), result._repr_html_(), (result.folder / "report.html").read_text("utf-8"), cover):
        assert "Assumes the B signal headway set to 120 s." in shown
    assert table(result, "Before and after").note == "“Today” is the line with the B signal headway set to 120 s."


def test_a_change_names_the_elements_that_keep_their_own_value(run):
    line = LINE.replace("301}", "301, margin: 5}")
    told = finding(run("capacity", "set: {margin: 9 s}", line))
    assert told.startswith("Test Line carries")
    assert told.endswith("Assumes the operating margin set to 9 s (except at A).")


def test_a_programme_states_its_terms(run):
    terms = "periods: [2030, 2032]\ndemand: {trains_per_hour: 14}\ngrowth: 3 %\ndiscount_rate: 4 %\n"
    told = "Demand grows 3% a year, costs are discounted at 4% a year, and a period is 2 years."
    assert told in finding(run("programme", terms + EASE_A))


@pytest.mark.parametrize(("kind", "goal"), [("optimize", "maximize: trains_per_hour\n"), ("frontier", "")])
def test_trains_are_said_to_be_left_out_of_the_cost_unless_priced(run, configs, kind, goal):
    body = f"{goal}set: {{line_length: 11 km}}\n"
    body += "decisions: [{name: M, options: {Less: {cost: 1, set: {margin_ratio: 0}}}}]\n"
    result = run(kind, body, configs / "harbour.yaml")
    planned = result.summary["line"] if goal else result.summary["points"][-1]
    fleets = f"needs {planned['fleet']} trains, against {result.summary['today']['fleet']} for today's line at capacity"
    assert f"{fleets}. The difference is not in the cost" in finding(result)
    assert "not in the cost" not in finding(run(kind, f"{body}cost_per_train: 2", configs / "harbour.yaml", "priced"))


def test_the_next_train_is_said_to_keep_the_passengers_that_were_maximised(run, configs):
    options = "Big: {cost: 5, set: {seats: 900}}, Both: {cost: 8, set: {West End.layout: front_alternating}}"
    body = f"maximize: achievable_capacity\ndecisions: [{{name: Works, options: {{{options}}}}}]"
    told = finding(run("optimize", body, configs / "harbour.yaml"))
    assert "from 34,557 to 44,339 passengers/h (21.8 trains/h)" in told
    assert told.endswith("no allowed combination of the decisions gives 22 trains/h with no fewer passengers.")


def test_a_rate_is_never_rounded_up_to_a_whole_train(run):
    assert "from 11.9 to 29.8 trains/h" in finding(run("optimize", f"maximize: trains_per_hour\n{EASE_A}"))
    assert [rate(11.996, 2), rate(11.86), rate(12 - 1e-12)] == ["11.99", "11.9", "12.0"]


def test_a_shopping_list_runs_from_the_dearest_and_is_never_empty(run):
    decisions = EASE_A.replace("[", "[{name: Trim, options: {Do: {cost: 1, set: {B.signal_headway: 90}}}}, ")
    body = f"{decisions}constraints: {{B.headway_s: {{max: 95}}}}\nmaximize: trains_per_hour"
    assert column(table(run("optimize", body), "What to buy"), "Cost") == ["24", "1", "25"]
    assert table(run("optimize", f"minimize: cost\n{EASE_A}", name="idle"), "What to buy") is None


@pytest.mark.parametrize(("signal_headway", "shown"), [(121, "29.75"), (120.001, "29.9998")])
def test_the_best_within_reach_has_its_unit_and_visibly_falls_short(run, signal_headway, shown):
    ease = f"decisions: [{{name: E, options: {{Do: {{cost: 16, set: {{A.signal_headway: {signal_headway}}}}}}}}}]\n"
    result = run("optimize", ease + "minimize: cost\nconstraints: {trains_per_hour: {min: 30}}")
    assert f"reached is {shown} trains/h, at a cost of 16." in finding(result)


def test_the_frontier_shows_an_amount_that_changes_between_levels(run):
    news = column(table(run("frontier", EASE_A), "The frontier"), "New at this level")
    assert news == ["", "Ease A 301 s → 241 s", "Ease A 241 s → 181 s", "Ease A 181 s → 121 s"]


def test_a_plan_under_uncertainty_keeps_its_money_unit(run):
    run("optimize", f"maximize: trains_per_hour\nmoney_unit: million\n{EASE_A}", name="plan")
    result = run("sensitivity", "of: plan.yaml\nsamples: 64\ninputs: {B.signal_headway: {spread: 30 %}}")
    assert "costs 24 million" in finding(result)


def test_equal_effects_tie_and_no_effect_is_no_runner_up(run):
    assert "the B signal headway tie in moving capacity most: 1% more of any one lowers" in finding(
        run("elasticity", "inputs: [A.signal_headway, B.signal_headway]", LINE.replace("100", "301"))
    )
    ranked = finding(run("sensitivity", "samples: 64\ninputs: {'*.signal_headway': {spread: 10 %}}", name="ranked"))
    assert "The A signal headway matters most" in ranked
    assert "B" not in ranked


def test_a_search_that_finds_no_limit_gives_no_figure_to_aim_for(run, configs):
    result = run("elasticity", "inputs: [margin_ratio, West End.dwell]", configs / "harbour.yaml")
    rows = {row[0]: row[2:5] for row in table(result, "How far").rows}
    assert rows["margin_ratio"] == ["no limit", "–", "–"]
    assert rows["West End.dwell"][0].endswith(" s")


def test_small_words():
    assert [Units(us=True).show(1.0, RATE), Units(us=True).show(123.45, TIME)] == ["3.281 ft/s²", "123.45 s"]
    assert [carries("Harbour Line"), carries("Routes A and B")] == ["Harbour Line carries", "Routes A and B can carry"]
    assert [text_on((0.0, 0.13, 0.3, 1)), text_on((1.0, 0.9, 0.2, 1))] == ["white", "black"]


def test_piped_output_honours_columns_and_splits_no_name_or_part(cli, configs, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli("capacity", configs / "harbour.yaml").out.splitlines()
    assert all(cell_len(line) <= 80 and line == line.rstrip() for line in lines)
    whole = table(railopt.capacity(configs / "harbour.yaml"), "Elements")
    assert all(any(cell in line for line in lines) for row in whole.rows for cell in (row[0], *row[-1].split(", ")))


@pytest.mark.parametrize("brief", [True, False])
def test_only_a_window_cuts_a_long_table_short_and_it_keeps_the_total(brief):
    rows = [[f"駅 {number}", "1"] for number in range(200)] + [["Total", "200"]]
    view = View("", ["The answer."], tables=[Table("Costs", ["Name", "Cost"], rows, [False, True], total=True)])
    out = Console(file=io.StringIO(), width=80, height=24)
    terminal.show(view, out, brief=brief)
    printed = out.file.getvalue()
    assert (printed.count("駅"), printed.count("The answer.")) == ((25, 2) if brief else (200, 1))
    assert ("175 more rows" in printed, "Total" in printed) == (brief, True)
