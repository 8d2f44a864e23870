"""Past a stated limit, a file is refused at once."""

import pytest

from railopt.files import input_files as files
from railopt.files import line_file

ELEMENT = "elements: [{name: A, kind: fixed, signal_headway: 90}]\n"
BOMB = "a0: &a0 [x, x, x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 2000))
MANY = "elements:\n  - &one {name: A, kind: fixed}\n" + "  - *one\n" * line_file.MAX_ELEMENTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param(BOMB, "aliases", id="alias bomb"),
        pytest.param(CHAIN, "nesting", id="nesting through aliases"),
        pytest.param("notes: " + "[" * 100_000, "nesting", id="nesting"),
        pytest.param("notes: &self [*self]", "refers to nothing", id="cycle"),
        pytest.param(MANY, "over the limit of 10,000", id="elements"),
        pytest.param(ELEMENT + "#" * files.MAX_FILE_BYTES, "over the limit of 20 MB", id="size"),
    ],
)
def test_refused(cli, tmp_path, text, message):
    (tmp_path / "line.yaml").write_text(f"format: 1\n{text}")
    ran = cli("capacity", "line.yaml")
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.startswith("line.yaml")
    assert message in ran.err
