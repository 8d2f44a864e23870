import os
import subprocess
import sys
from pathlib import Path

import pytest

import railopt
from railopt.cli import COMMANDS


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(cli, name):
    assert f"  railopt {name}" in cli(name, "--help").out.partition("Example")[2]


def test_version(cli):
    assert cli("--version").out == f"railopt {railopt.__version__}\n"


def test_init_copies_the_examples_and_overwrites_nothing(cli, write, configs):
    mine = write("new/configs/harbour.yaml", "mine")
    ran = cli("init", "new")
    assert (ran.code, mine.read_text()) == (0, "mine")
    assert "configs/harbour.yaml" in ran.err
    assert Path("new/configs/sengakuji.yaml").read_bytes() == (configs / "sengakuji.yaml").read_bytes()
    assert cli("capacity", "new/configs/template.xlsx").code == 0
    assert cli("init", mine).code == 2


def test_a_terminal_that_cannot_show_a_character_is_no_failure(configs):
    command = [sys.executable, "-m", "railopt", "capacity", configs / "harbour.yaml"]
    ran = subprocess.run(command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "ascii"}, check=True)
    assert b"Central (westbound)" in ran.stdout
