"""Seeded small programmes, on a line and on a network."""

import random

from tests.planning.small_studies import DEFAULTS, small_study


def horizon_keys(rng, periods):
    return {
        "periods": rng.choice([["a", "b", "c"], [2030, 2031, 2034]])[:periods],
        "demand": rng.choice([{"trains_per_hour": rng.randint(19, 23)}, {"achievable_capacity": 21_500}]),
        "growth": "8 %",
        "discount_rate": rng.choice([0, 0.05]),
        "carry_over": rng.random() < 0.5,
    }


def small_programme(seed):
    line, study = small_study(seed, "programme", 20)
    rng = random.Random(seed)
    for decision in study["decisions"]:
        decision["lead_time"] = rng.choice([0, 0, 1])
    dispatching = any(decision["name"] == "Dispatch" for decision in study["decisions"])
    constraints = dict(list(study["constraints"].items())[:1])
    return line, study | horizon_keys(rng, 2 if dispatching else 3) | {"constraints": constraints}


def tight_programme(seed):
    """Ranges at three stations, a line-wide work, and budgets that decide what is built when."""
    rng = random.Random(seed)
    stations = [{"name": name, "kind": "station", "dwell": rng.choice([45, 50]), "overlap": 200} for name in "ABC"]
    decisions = [{"name": "Brakes", "cost": rng.randint(2, 8), "set": {"deceleration": 1.3}}]
    for path, low, step in (("A.dwell", 30, 10), ("A.overlap", 40, 160), ("B.dwell", 35, 15)):
        high = 200 if "overlap" in path else 50
        grid = {"min": low, "max": high, "step": step, "cost_per_step": rng.randint(1, 6)}
        decisions.append({"name": path, "vary": path, **grid, "lead_time": rng.choice([0, 0, 0, 1])})
    stations[0]["dwell"], stations[1]["dwell"], stations[2]["dwell"] = 50, 50, rng.choice([30, 38])
    study = {"study": "programme", "decisions": decisions, "budgets": [rng.randint(1, 9) for _ in range(3)]}
    line = {"format": 1, "name": "Tight", "defaults": DEFAULTS, "elements": stations}
    return line, study | horizon_keys(rng, 3) | {"demand": {"trains_per_hour": rng.randint(22, 25)}}


def small_network(rng):
    """Red's round trip is given, and Blue's follows its dwells."""
    through = {"turnback_gap": 5, "turnback_crossover": 45, "passing_gap": 50, "passing_crossover": 60}
    elements = [
        {"name": "North", "kind": "turnback", "layout": "front_single", "dwell": rng.randint(100, 220)},
        {"name": "South", "kind": "turnback", "layout": "front_single", "dwell": rng.randint(100, 220)},
        {"name": "Cross", "kind": "station", "dwell": 60},
        {"name": "Centre", "kind": "station", "dwell": rng.randint(40, 65)},
        {"name": "Y", "kind": "through_station", "dispatch": "1:1:1", **through},
    ]
    red = {"trains_per_hour": 8, "train_capacity": 1200, "train_length": 180, "round_trip": rng.randint(900, 1500)}
    blue = {"trains_per_hour": rng.choice([4, 6, 8]), "line_length": "9 km"}
    services = [
        {"name": "Red", "route": ["North", "Cross", "Centre"], **red},
        {"name": "Blue", "route": ["South", "Y", "Cross", "Centre"], **blue},
    ]
    return {"format": 1, "name": "Fork", "defaults": DEFAULTS, "elements": elements, "services": services}


def shuttle_programme(seed):
    """A shuttle off the trunk, which some mixes would make the busiest track, or tie with it."""
    rng = random.Random(seed)
    line = small_network(rng)
    line["elements"].insert(rng.choice([0, 5]), {"name": "Airport", "kind": "fixed", "signal_headway": 60})
    shuttle = {"name": "Shuttle", "route": ["Airport"], "train_capacity": 1500, "round_trip": 600}
    line["services"].append({**shuttle, "trains_per_hour": 4})
    trunk = 8 + line["services"][1]["trains_per_hour"]
    decisions = [
        {"name": "Shuttle", "vary": "Shuttle.trains_per_hour", "min": trunk, "max": 2 * trunk, "step": trunk},
        {"name": "Red", "vary": "Red.trains_per_hour", "min": 4, "max": 8, "step": 4},
        {"name": "Signals", "cost": rng.randint(2, 9), "set": {"signalling": "moving_block"}},
    ]
    return line, {"study": "programme", "decisions": decisions, "budget": 6} | horizon_keys(rng, 2)


def network_programme(seed):
    rng = random.Random(seed)
    frequency = {"vary": "Red.trains_per_hour", "min": rng.choice([0, 4]), "max": 12, "step": 4}
    pool = [
        {"name": "Signals", "cost": rng.randint(2, 9), "set": {"signalling": "moving_block"}, "lead_time": seed % 2},
        {"name": "Cross", "vary": "Cross.dwell", "min": 30, "max": 60, "step": 15, "cost_per_step": 2},
        {"name": "North", "cost": rng.randint(1, 6), "set": {"North.dwell": 60}},
        {"name": "South", "cost": rng.randint(1, 6), "set": {"South.dwell": 40}},
        {"name": "Longer", "cost": 3, "set": {"Blue.train_length": 200, "Blue.train_capacity": 1400}},
        {"name": "Faster", "cost": 2, "set": {"speed": "85 km/h", "Red.round_trip": 850}},
    ]
    opening = {"cost": 1, "set": {"Red.trains_per_hour": 12}}
    decisions = [{"name": "Red", **rng.choice([frequency, frequency, opening])}, *rng.sample(pool, 2)]
    bounds = {
        "fleet": {rng.choice(["max", "max", "min"]): rng.randint(6, 10)},
        "Blue.fleet": {rng.choice(["max", "min"]): rng.randint(3, 5)},
        "Blue.round_trip_s": {"max": rng.randint(1300, 1550)},
        "Red.trains_per_hour": {rng.choice(["max", "min"]): rng.randint(6, 12)},
        "total_trains_per_hour": {"max": 22},
        "scheduled_trains_per_hour": {"min": 15},
        "utilisation": {"max": 0.9},
        "North.utilisation": {"max": 0.7},
        "Y.through_per_hour": {rng.choice(["max", "min"]): rng.uniform(1.5, 3)},
        "Y.turnback_wait_s": {"max": rng.randint(1200, 2400)},
        "design_capacity": {"min": 19_000},
    }
    study = {"study": "programme", "decisions": decisions, "budget": rng.choice([3, 6, 12])}
    study["constraints"] = dict(rng.sample(sorted(bounds.items()), rng.choice([0, 1, 1, 2])))
    if rng.random() < 0.4:
        study |= {"cost_per_train": rng.choice([1, 2.5]), "existing_fleet": rng.randint(6, 8)}
    return small_network(rng), study | horizon_keys(rng, 2)
