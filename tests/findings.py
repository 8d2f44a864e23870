"""What the tests of findings share: a result's words, and lines whose answers can be worked by hand."""

from types import SimpleNamespace

import railopt
from railopt.runs.study_types import view_of

PLAN = """format: 1
study: optimize
line: line.yaml
maximize: trains_per_hour
budget: 25
constraints: {trains_per_hour: {min: 35}}
decisions:
  - {name: R, options: {Light: {cost: 10, set: {A.signal_headway: 100}}, Full: {cost: 20, set: {A.signal_headway: 50}}}}
"""
# A and B each allow 20 trains/h. A round trip takes an hour, so the fleet is the trains an hour.
LINE = """format: 1
name: Test Line
defaults: {margin: 0, running_time: 30 min, scheduled_trains_per_hour: 10, train_capacity: 500}
elements:
  - {name: A, kind: fixed, signal_headway: 180}
  - {name: B, kind: fixed, signal_headway: 180}
"""
# Easing both by a step gives 24 trains/h for 13, and by two steps 30 for 26.
DECISIONS = """decisions:
  - {name: Ease A, vary: A.signal_headway, min: 120, max: 180, step: 30, cost_per_step: 8}
  - {name: Ease B, vary: B.signal_headway, min: 120, max: 180, step: 30, cost_per_step: 5}
"""


def finding(result):
    return " ".join(view_of(result).finding)


def told(result):
    view = view_of(result)
    return SimpleNamespace(
        summary=result.summary,
        tables=result.tables,
        view=view,
        finding=" ".join(view.finding),
        tiles={caption: value for value, caption in view.figures},
    )


def write_line(write, *headways):
    named = zip("ABC", headways, strict=False)
    elements = ", ".join(f"{{name: {name}, kind: fixed, signal_headway: {seconds}}}" for name, seconds in named)
    defaults = "{margin: 0, train_capacity: 1000, loading_diversity: 0.8}"
    return write("line.yaml", f"format: 1\ndefaults: {defaults}\nelements: [{elements}]")


def run_planning(write, kind, body, line=LINE, decisions=DECISIONS):
    write("line.yaml", line)
    return railopt.run(write("study.yaml", f"format: 1\nstudy: {kind}\nline: line.yaml\n{decisions}{body}"), jobs=1)
