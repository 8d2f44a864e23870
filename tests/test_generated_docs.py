import runpy
from pathlib import Path

import pytest

GENERATE = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "generate.py"))


@pytest.mark.parametrize("page", GENERATE["pages"](), ids=lambda page: page.name)
def test_generated_tables_are_current(page):
    text = page.read_text(encoding="utf-8")
    assert "<!-- generated:" in text
    assert GENERATE["regenerated"](text) == text, "run python docs/generate.py"
