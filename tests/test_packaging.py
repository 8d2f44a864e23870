"""Installs railopt as users do, into a new environment, and runs the main job far from the checkout."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.packaging
ROOT = Path(__file__).parents[1]


def call(*command, cwd=None):
    ran = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """The new environment gets only what the package declares."""
    folder = tmp_path_factory.mktemp("environment")
    call(sys.executable, "-m", "venv", folder)
    return folder / "bin"


def wheel(folder):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)  # by way of the source archive
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("source", [wheel, lambda _: f"git+{ROOT.as_uri()}"], ids=["wheel", "git"])
def test_an_installed_package_runs_the_main_job(programs, tmp_path, source):
    call(programs / "pip", "uninstall", "--yes", "railopt")
    call(
        programs / "pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt", source(tmp_path / "dist")
    )
    railopt, folder = programs / "railopt", tmp_path / "study"
    call(railopt, "init", folder)
    studies = ("studies/harbour-plan.yaml", "studies/harbour-sobol.yaml")
    plan, ranking = json.loads(call(railopt, "run", *studies, "--json", cwd=folder))
    assert (plan["cost"], plan["line"]["trains_per_hour"]) == pytest.approx((119.2, 33.4691), abs=1e-4)
    assert ranking["indices"]["trains_per_hour"]["Central@eastbound.dwell"]["ST"] == pytest.approx(0.501, abs=0.02)
    assert (folder / "results" / "harbour-plan" / "report.html").exists()
    assert "in order" in call(railopt, "run", "studies", "--dry-run", cwd=folder)
    assert json.loads(call(railopt, "validate", "--json", cwd=folder))["cases"]
    assert list(programs.parent.rglob("railopt/py.typed"))
