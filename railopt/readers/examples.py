"""Where the example lines and studies are, in a checkout and in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def examples_folder() -> Path:
    """The folder that holds `configs/` and `studies/`. The build copies them from the checkout into the wheel."""
    packaged = _PACKAGE / "examples"
    return packaged if packaged.is_dir() else _PACKAGE.parent
