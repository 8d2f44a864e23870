import pytest

from railopt.report import page
from railopt.report.svg import to_svg


@pytest.fixture(scope="session")
def drawings():
    return {}


@pytest.fixture(autouse=True)
def shared_drawings(drawings, monkeypatch):
    """Each chart is drawn once, by its name: most of these tests follow a result's files, whatever they show."""

    def draw_once(chart):
        if chart.name not in drawings:
            drawings[chart.name] = to_svg(chart)
        return drawings[chart.name]

    monkeypatch.setattr(page, "to_svg", draw_once)


@pytest.fixture
def fresh_drawings(shared_drawings, monkeypatch):
    """For a test that depends on how each chart is drawn."""
    monkeypatch.setattr(page, "to_svg", to_svg)
