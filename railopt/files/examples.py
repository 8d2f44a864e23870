"""Where the example lines and studies are, in a checkout and in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def examples_folder() -> Path:
    """The folder that holds `configs/` and `studies/`. The build copies them from the checkout into the wheel."""
    packaged = _PACKAGE / "examples"
    return packaged if packaged.is_dir() else _PACKAGE.parent


def example_files() -> dict[str, bytes]:
    """Every example, by its path within that folder."""
    root = examples_folder()
    examples = {}
    for part in ("configs", "studies"):
        for file in sorted((root / part).rglob("*")):
            if file.is_file():
                examples[file.relative_to(root).as_posix()] = file.read_bytes()
    return examples
