import pint
import pytest

import railopt
from railopt.line import units
from railopt.line.units import DIMENSIONS, Units, to_si

REGISTRY = pint.UnitRegistry()


@pytest.mark.parametrize("dimension", DIMENSIONS.values(), ids=DIMENSIONS)
def test_the_fast_table_equals_pint(dimension):
    def for_pint(unit):
        return ("1" + unit if unit.startswith("/") else unit).replace("per mille", "permille").replace("‰", "permille")

    for unit, factor in dimension.factors.items():
        assert REGISTRY.Quantity(1, for_pint(unit)).to(for_pint(dimension.si)).magnitude == pytest.approx(
            factor, rel=1e-12
        )


@pytest.mark.parametrize("name", ["harbour", "sengakuji", "valley", "riverside"])
def test_a_line_gives_the_same_in_metric_and_us_units(configs, name):
    line, us = railopt.read_line(configs / f"{name}.yaml"), Units(us=True)
    changes = {
        line.path(slot): f"{us.convert(value, dimension)!r} {us.label(dimension)}"
        for slot, value in line.values.items()
        if (dimension := line.parameter(slot).dimension)
    }
    assert any("ft" in text for text in changes.values())
    metric, customary = (railopt.capacity(line, each).summary for each in ({}, changes))
    assert [e["headway_s"] for e in customary["elements"]] == pytest.approx(
        [e["headway_s"] for e in metric["elements"]]
    )
    assert customary["line"]["achievable_capacity"] == pytest.approx(metric["line"]["achievable_capacity"])


@pytest.mark.parametrize(
    ("text", "dimension", "si"),
    [
        ("1.5 min", units.TIME, 90),
        ("1:30", units.TIME, 90),
        ("660 ft", units.LENGTH, 201.168),
        ("220 yards", units.LENGTH, 201.168),
        ("60 mph", units.SPEED, 26.8224),
        ("20 ‰", units.GRADE, 0.02),
        ("−2 %", units.GRADE, -0.02),
        ("0", units.GRADE, 0),
        ("6 p/m²", units.DENSITY, 6),
    ],
)
def test_what_people_type(text, dimension, si):
    assert to_si(text, dimension) == pytest.approx(si)


def test_a_percentage_is_exactly_its_decimal():
    assert all(to_si(f"{number} %", units.RATIO) == number / 100 for number in range(100))


@pytest.mark.parametrize(
    ("text", "dimension"),
    [("70", units.SPEED), ("2", units.GRADE), ("5 kg", units.TIME), ("1,200 m", units.LENGTH), ("1e999", units.TIME)],
)
def test_what_is_ambiguous_or_wrong_is_refused(text, dimension):
    with pytest.raises(railopt.InputError):
        to_si(text, dimension)


def test_a_design_exactly_at_its_limit_holds_in_any_unit(line_of, figure):
    line = line_of("kind: station, car_length: 75 ft, cars_per_train: 7, platform_length: 525 ft", preset="metro")
    assert figure(line, "headway_s") > 0
