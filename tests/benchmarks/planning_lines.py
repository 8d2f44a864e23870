"""Long invented lines: a dwell and an overlap range at every station, and some line-wide decisions."""

import json
import random

LINE_WIDE = {
    "Signalling": {"signalling": "distance_to_go"},
    "Brakes": {"deceleration": 1.15},
    "Motors": {"acceleration": 1.2},
    "Automatic driving": {"reaction_time": 2},
    "Punctuality": {"margin_ratio": 0.16},
    "Shorter trains": {"train_length": 130},
    "Brake assurance": {"braking_factor": 0.8},
    "Stopping marks": {"exit_distance": 5},
    "Lower speed": {"speed": "62 km/h"},
    "Dispatch aids": {"margin": 1},
    "Dips before stations": {"approach_grade": "0.5 %"},
    "Humps at stations": {"departure_grade": "-0.5 %"},
}
DEFAULTS = {
    "train_length": 141,
    "acceleration": 1.0,
    "deceleration": 1.0,
    "speed": "70 km/h",
    "signalling": "speed_code",
    "braking_factor": 0.75,
    "reaction_time": 5,
    "exit_distance": 15,
    "margin_ratio": 0.2,
    "margin": 3,
    "approach_grade": 0,
    "departure_grade": 0,
    "train_capacity": 1500,
}


def long_study(folder, stations, line_wide=2, **keys):
    """Write the line and its study, and give the study's path."""
    rng, elements, decisions = random.Random(stations), [], []
    for name, changes in list(LINE_WIDE.items())[:line_wide]:
        decisions.append({"name": name, "cost": round(stations * rng.uniform(1, 6), 1), "set": changes})
    for number in range(stations):
        name, dwell, overlap = f"S{number}", rng.randint(35, 60), rng.randrange(100, 220, 20)
        elements.append({"name": name, "kind": "station", "dwell": dwell, "overlap": overlap})
        for parameter, today, step, steps in (("dwell", dwell, 1, 20), ("overlap", overlap, 20, 4)):
            grid = {"min": today - step * steps, "max": today, "step": step}
            price = round(rng.uniform(0.5, 2.5), 1)
            decisions.append(
                {"name": f"{name} {parameter}", "vary": f"{name}.{parameter}", **grid, "cost_per_step": price}
            )
    defaults = DEFAULTS | {"line_length": 1000 * stations}
    study = {"study": "optimize", "maximize": "trains_per_hour", "budget": 12 * stations, "decisions": decisions} | keys
    files = {
        "line": {"name": "Long Line", "defaults": defaults, "elements": elements},
        "study": {"line": "line.yaml", **{key: value for key, value in study.items() if value is not None}},
    }
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / f"{name}.yaml").write_text(json.dumps({"format": 1, **content}, indent=1))
    return folder / "study.yaml"
