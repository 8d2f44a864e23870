"""Runs the manual. Each page starts in a fresh `railopt init` folder, and its blocks run in order.

`sh` blocks run their railopt commands and `python` blocks run whole. A `yaml` or `csv` block is saved when its first
line is a comment with a file name, or when `title="name"` follows its language. An `output` block must be part of what
the block before it printed. A command expected to fail ends in a comment such as `# exits 3`.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
# These set up the checkout, which `.ci/run` and the packaging tests do for real.
SET_UP = {"make", "pip", "git", "python3", "source"}


def run_commands(script, cli, monkeypatch):
    printed = ""
    for line in script.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [None]
        if program == "cd":
            monkeypatch.chdir(arguments[0])
        elif program == "railopt":
            ran, expected = cli(*arguments), re.search(r"# .*exits (\d)", line)
            assert ran.code == (int(expected[1]) if expected else 0), f"{line}\n{ran.err}"
            printed += ran.err + ran.out
        else:
            assert program is None or program in SET_UP, f"{line}: fence what can't be run as text"
    return printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_commands_and_code_run(page, cli, write, monkeypatch, capsys):
    assert cli("init", ".").code == 0
    names, printed = {"__name__": "__main__"}, ""
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        named = re.match(r"# (\S+\.(?:yaml|csv))\s", body)
        if language in ("yaml", "csv") and (title or named):
            write(Path(title or named[1]).resolve(), body)
        elif language == "sh":
            printed = run_commands(body, cli, monkeypatch)
        elif language == "python":
            exec(compile(body, str(page), "exec"), names)
            printed = capsys.readouterr().out
        elif language == "output":
            for part in body.split("...\n"):
                assert " ".join(part.split()) in " ".join(printed.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", BLOCK.sub("", page.read_text("utf-8"))):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
