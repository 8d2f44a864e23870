"""Named sets of typical values. A line file's `preset` fills what its defaults leave out, labelled as assumed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Preset:
    source: str
    values: dict[str, str]


PRESETS = {
    "metro": Preset(
        "Ours: round figures for a six-car metro",
        {
            "train_length": "140 m",
            "acceleration": "1.0 m/s^2",
            "deceleration": "1.0 m/s^2",
            "speed": "80 km/h",
            "turnout_speed": "35 km/h",
            "signalling": "distance_to_go",
            "dwell": "30 s",
            "exit_distance": "15 m",
            "overlap": "50 m",
            "crossover_length": "60 m",
            "platform_gap": "20 m",
            "tail_gap": "15 m",
            "layout": "front_alternating",
            "margin_ratio": "0.2",
        },
    ),
}
