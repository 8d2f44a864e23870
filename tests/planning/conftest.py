import json

import pytest
import yaml

import railopt


@pytest.fixture
def study_file(tmp_path, configs, studies):
    """A worked study with some keys changed. None removes a key."""

    def changed(name="harbour-plan", **keys):
        study = yaml.load((studies / f"{name}.yaml").read_text(), yaml.BaseLoader)
        for key in ("line", "decisions"):
            if isinstance(study[key], str):
                study[key] = str((studies / study[key]).resolve())
        path = tmp_path / "study.yaml"
        path.write_text(json.dumps({k: v for k, v in (study | keys).items() if v is not None}, indent=1))
        return path

    return changed


@pytest.fixture
def solve(study_file):
    return lambda name="harbour-plan", **keys: railopt.run(study_file(name, **keys), jobs=1)
