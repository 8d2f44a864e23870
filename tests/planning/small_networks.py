"""Seeded small networks: two branches, a junction, a trunk, and a candidate short turn."""

import random

from tests.planning.small_studies import DEFAULTS


def small_network(rng):
    def terminal(name, dwell):
        return {"name": name, "kind": "turnback", "layout": "front_single", "dwell": dwell}

    elements = [
        terminal("North", rng.choice([120, 180, 240])),
        terminal("South", rng.choice([90, 150, 300])),
        {"name": "Fork", "kind": "junction", "branch": ["Blue"], "crossover_length": rng.choice([60, 700, 1200])},
        {"name": "Hub", "direction": "up", "kind": "station", "dwell": rng.choice([50, 90])},
        {"name": "Hub", "direction": "down", "kind": "station", "dwell": 45},
        {"name": "Halt", "kind": "station", "dwell": rng.choice([30, 110])},
        terminal("Pocket", 200),
        terminal("End", rng.choice([20, 60])),
    ]
    red = {"name": "Red", "route": ["North", "Fork", "Hub", "Halt", "End"], "trains_per_hour": rng.choice([6, 8, 7.5])}
    blue = {"name": "Blue", "route": ["South", "Fork", "Hub", "Halt", "End"], "trains_per_hour": rng.choice([4, 9])}
    green = {"name": "Green", "route": ["Pocket", "Fork", "Hub"], "trains_per_hour": 0, "round_trip": "20 min"}
    red |= rng.choice([{"round_trip": "50 min"}, {"times": [400, 300, 350]}, {"line_length": "12 km"}])
    blue |= rng.choice([{"round_trip": "42 min"}, {"line_length": "9 km"}])
    blue |= rng.choice([{}, {}, {"train_length": 220, "train_capacity": 1500}, {"skips": ["Halt"]}])
    defaults = {key: value for key, value in DEFAULTS.items() if key != "line_length"}
    return {"format": 1, "name": "Net", "defaults": defaults, "elements": elements, "services": [red, blue, green]}


def network_decisions(rng, most_plans):
    def frequency(service, low, high, step, **more):
        return {"name": service, "vary": f"{service}.trains_per_hour", "min": low, "max": high, "step": step, **more}

    def works(name, **changes):
        return {"name": name, "cost": rng.choice([2, 5, 7.5, 12]), "set": changes}

    pocket = works("Pocket track", **{"Pocket.dwell": 100})
    frequencies = [
        (5, [frequency("Red", 4, 16, 4, **rng.choice([{}, {"cost_per_step": 1}]))]),
        (4, [frequency("Blue", 3, 13, 5)]),
        rng.choice(
            [
                (3, [frequency("Green", 0, 8, 4)]),
                (6, [frequency("Green", 0, 8, 4, requires="Pocket track"), pocket]),
                (2, [works("Short turn", **{"Green.trains_per_hour": 5, "Pocket.layout": "front_alternating"})]),
            ]
        ),
    ]
    others = [
        (2, [works("Signals", signalling="moving_block")]),
        (2, [works("North platforms", **{"North.layout": "front_alternating"})]),
        (2, [works("End platforms", **{"End.layout": "front_alternating"})]),
        (2, [works("Flyover", **{"Fork.layout": "flying"})]),
        (2, [works("Long Red trains", **{"Red.train_length": 200, "Red.train_capacity": 1400})]),
        (4, [{"name": "Hub dwell", "vary": "Hub@up.dwell", "min": 30, "max": 50, "step": 10, "cost_per_step": 1.5}]),
    ]
    chosen, plans = [], 1
    for size, decisions in [*rng.sample(frequencies, rng.choice([0, 1, 2, 2, 3])), *rng.sample(others, len(others))]:
        if plans * size <= most_plans:
            chosen += decisions
            plans *= size
    return chosen


def network_study(seed, most_plans=130):
    """A network and a study of it, as the mappings that their files hold."""
    rng = random.Random(seed)
    line = small_network(rng)
    pool = {
        "total_trains_per_hour": {"min": rng.randint(12, 22)},
        "Red.trains_per_hour": {rng.choice(["min", "max"]): 8},
        "fleet": {rng.choice(["max", "max", "max", "min"]): rng.randint(10, 18)},
        "Blue.fleet": {"max": rng.randint(4, 8)},
        "Red.round_trip_s": {"max": rng.choice([1900, 2700, 3100])},
        "utilisation": {"max": rng.choice(["80 %", 0.9])},
        "Fork.utilisation": {"max": rng.choice([0.5, 0.7])},
        "Halt.headway_s": {"max": rng.choice([110, 170])},
        "achievable_capacity": {"min": rng.randint(14, 22) * 1000},
    }
    study = {
        "study": "optimize",
        "decisions": network_decisions(rng, most_plans),
        "constraints": dict(rng.sample(sorted(pool.items()), rng.choice([0, 1, 1, 2]))),
    }
    if rng.random() < 0.6:
        study["budget"] = rng.choice([0, 7.5, 12, 20])
    if rng.random() < 0.3:
        study["cost_per_train"] = rng.choice([1, 4.5])
    most = ["total_trains_per_hour"] * 4 + ["Blue.trains_per_hour", "trains_per_hour", "achievable_capacity"]
    least = ["cost", "cost", "fleet", "utilisation", "Fork.headway_s"]
    return line, study | rng.choice([*({"maximize": goal} for goal in most), *({"minimize": goal} for goal in least)])


def most_trains(seed, **keys):
    """A study of the most trains, in which frequencies and works are both decided."""
    while True:
        line, study = network_study(seed, 130)
        varied = [each for each in study["decisions"] if each.get("vary", "").endswith("trains_per_hour")]
        if 1 < len(varied) < len(study["decisions"]) - 1:
            return line, {
                "study": "optimize",
                "maximize": "total_trains_per_hour",
                "decisions": study["decisions"],
            } | keys
        seed += 1000
