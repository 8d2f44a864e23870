import io
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath

import pytest

import railopt
from railopt.cli import COMMANDS
from railopt.report.shell import change_folder, command_line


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


def test_redirected_output_keeps_names_whatever_the_code_page(cli, write, monkeypatch):
    line = write("line.yaml", "format: 1\nelements: [{name: 臺北, kind: fixed, signal_headway: 120 s}]")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    with monkeypatch.context() as patch:
        for name in ("stdout", "stderr"):
            patch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))  # as Windows does
        cli("capacity", line, "--set", "margin_ratio=0")
        cli("capacity", "臺南.yaml")
        out, err = sys.stdout.buffer.getvalue().decode(), sys.stderr.buffer.getvalue().decode()
    assert "臺北" in out
    assert "臺南.yaml" in err


@pytest.mark.parametrize(
    ("failure", "reason"),
    [
        (EOFError("Ran out of input"), "EOFError: Ran out of input"),
        (KeyboardInterrupt(), "Stopped."),
        (SystemExit(0), "A library ended the command"),
        (PermissionError(13, "Permission denied", "run.svg"), "run.svg: this file is open in another program"),
    ],
)
def test_no_failure_ends_without_a_reason(cli, monkeypatch, failure, reason):
    def fail(*_):
        raise failure

    monkeypatch.setattr("railopt.api.lines.capacity", fail)
    ran = cli("capacity", "line.yaml")
    assert (ran.code, reason in ran.err) == (1, True)


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe in another way")
def test_a_reader_that_stops_early_gets_no_complaint(tmp_path):
    command = [sys.executable, "-m", "railopt", "schema", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert run.stderr.read() == b""


def test_a_command_runs_off_the_main_thread_and_leaves_the_handlers_alone(cli, studies):
    before = signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)
    arguments = "run", studies / "harbour-capacity.yaml", "--dry-run"
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(cli, *arguments).result().code == cli(*arguments).code == 0
    assert (signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)) == before


@pytest.mark.skipif(os.name != "posix" or not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize("name", ["my study", "O'Hare (north) & co", "-x", "~", "臺北", "$HOME `x`", 'a"b', "5%, 10%"])
def test_a_hint_leads_a_real_shell_to_the_folder(tmp_path, name):
    (tmp_path / name).mkdir()
    ran = subprocess.run(["sh", "-c", f"{change_folder(Path(name))} && pwd -P"], cwd=tmp_path, capture_output=True)
    assert os.fsdecode(ran.stdout).strip() == str((tmp_path / name).resolve())


def test_hints_for_windows_shells(cli, monkeypatch):
    assert '  cd "my study"\n' in cli("init", "my study").out
    monkeypatch.setattr(sys, "platform", "win32")
    assert change_folder(PureWindowsPath(r"D:\Rail plans\a")) == 'pushd "D:/Rail plans/a"'
    assert change_folder(PureWindowsPath(r"\\server\d$\a")) == 'pushd "//server/d$/a"'
    assert change_folder(PureWindowsPath("a [1]")) == """cd "a [1]" (in PowerShell: cd -LiteralPath 'a [1]')"""
    assert command_line("railopt", "$5m.yaml") == """railopt "$5m.yaml" (in PowerShell: railopt '$5m.yaml')"""
