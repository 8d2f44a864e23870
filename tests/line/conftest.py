import warnings

import pytest

import railopt


@pytest.fixture(scope="session")
def harbour(configs):
    return railopt.read_line(configs / "harbour.yaml")


@pytest.fixture(scope="session")
def valley(configs):
    return railopt.read_line(configs / "valley.yaml")


@pytest.fixture(scope="session")
def riverside(configs):
    return railopt.read_line(configs / "riverside.yaml")


@pytest.fixture
def line_of(write):
    """A line from flow-style YAML: each element's keys, and any top-level keys."""

    def read(*elements, **keys):
        text = "format: 1\n" + "".join(f"{key}: {value}\n" for key, value in keys.items()) + "elements:\n"
        named = (entry if entry.startswith("name") else f"name: E, {entry}" for entry in elements)
        return railopt.read_line(write("line.yaml", text + "".join(f"  - {{{entry}}}\n" for entry in named)))

    return read


@pytest.fixture(scope="session")
def figure():
    """One output of one case."""

    def evaluate(line, output, changes=None):
        with warnings.catch_warnings(action="ignore"):
            return railopt.evaluate(line, changes, [output]).iloc[0, 0]

    return evaluate
