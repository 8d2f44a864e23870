"""The benchmark's line and study, and the same study as its peers would be given it.

Run as a script, it is the plain SALib study: `python sensitivity_peers.py STATIONS SAMPLES`.
"""

import sys

import numpy as np

SHARED = {
    "acceleration": (0.9, 1.2),
    "deceleration": (0.9, 1.2),
    "train_length": (120, 160),
    "reaction_time": (3, 7),
    "braking_factor": (0.7, 0.85),
    "margin_ratio": (0.15, 0.3),
}
SPEED, EXIT, SEPARATION, SEED = 20.0, 15.0, 1.75, 1


def ranges(stations):
    own = {}
    for number in range(stations):
        own |= {f"S{number}.dwell": (25 + number % 7, 50 + 3 * (number % 5)), f"S{number}.overlap": (60, 150)}
    return SHARED | own


def write_study(folder, stations, samples):
    defaults = {name: low for name, (low, _) in SHARED.items()}
    defaults |= {"speed": f"{SPEED} m/s", "exit_distance": EXIT, "separation_factor": SEPARATION}
    elements = [{"name": f"S{number}", "kind": "station", "dwell": 30, "overlap": 100} for number in range(stations)]
    (folder / "line.yaml").write_text(f"format: 1\nname: Long line\ndefaults: {defaults}\nelements: {elements}")
    inputs = {name: {"min": low, "max": high} for name, (low, high) in ranges(stations).items()}
    study = folder / "study.yaml"
    study.write_text(
        f"format: 1\nstudy: sensitivity\nline: line.yaml\nsamples: {samples}\nseed: {SEED}\ninputs: {inputs}"
    )
    return study


def trains_per_hour(values):
    """The line written out by hand. `values` holds one array or number an input, in the order of `ranges`."""
    acceleration, deceleration, length, reaction, braking, margin, *own = values
    approach = SPEED / (2 * deceleration) * (SEPARATION / braking - 1) + SPEED / deceleration + reaction
    longest = 0
    for dwell, overlap in zip(own[::2], own[1::2], strict=True):
        distance = EXIT + overlap + length
        reached = np.minimum(SPEED, np.sqrt(2 * acceleration * distance))
        longest = np.maximum(longest, distance / reached + reached / (2 * acceleration) + approach + dwell)
    return 3600 / ((1 + margin) * longest)


def problem_of(stations):
    bounds = ranges(stations)
    return {"num_vars": len(bounds), "names": list(bounds), "bounds": [list(pair) for pair in bounds.values()]}


def with_salib(stations, samples):
    from SALib.analyze.sobol import analyze
    from SALib.sample.sobol import sample

    design = sample(problem_of(stations), samples, calc_second_order=False, seed=SEED)
    return analyze(problem_of(stations), trains_per_hour(design.T), calc_second_order=False, seed=SEED)


def with_ema_workbench(stations, samples):
    import ema_workbench as ema
    from SALib.analyze.sobol import analyze

    bounds = {name.replace(".", "_"): pair for name, pair in ranges(stations).items()}
    model = ema.Model("line", function=lambda **case: {"rate": trains_per_hour([case[name] for name in bounds])})
    model.uncertainties = [ema.RealParameter(name, low, high) for name, (low, high) in bounds.items()]
    model.outcomes = [ema.ScalarOutcome("rate")]
    sampler = ema.em_framework.SobolSampler(second_order=False)
    _, outcomes = ema.perform_experiments(model, ema.em_framework.sample_uncertainties(model, samples, sampler=sampler))
    problem = ema.em_framework.get_SALib_problem(model.uncertainties)
    found = analyze(problem, outcomes["rate"], calc_second_order=False, seed=SEED)
    return dict(zip(problem["names"], found["ST"], strict=True))


if __name__ == "__main__":
    print(with_salib(*map(int, sys.argv[1:]))["ST"])
