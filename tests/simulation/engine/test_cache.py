"""A damaged cache of compiled loops costs a compilation, and nothing else."""

import pytest
from numba import config

from railopt.simulation.engine.compiled import compiled


def doubled(number):
    if number < 0:
        raise ValueError("negative")
    return 2 * number


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    assert compiled(doubled)(1) == 2
    return tmp_path


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(cache, suffix):
    [file] = cache.rglob(f"*.{suffix}")
    sound = file.read_bytes()
    holed = sound[: len(sound) // 4] + bytes(200) + sound[len(sound) // 4 + 200 :]
    for damaged in (b"", sound[: len(sound) // 2], b"garbage\n" * 50, holed):
        file.write_bytes(damaged)
        assert compiled(doubled)(21) == 42
        assert file.read_bytes() != damaged
    written = file.stat().st_mtime_ns
    assert compiled(doubled)(4) == 8
    assert file.stat().st_mtime_ns == written


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_that_cannot_be_replaced_is_passed_by(cache, suffix, monkeypatch):
    def refuse(*paths):
        raise PermissionError(13, "Permission denied")

    [file] = cache.rglob(f"*.{suffix}")
    file.write_bytes(b"")
    monkeypatch.setattr("os.replace", refuse)
    loop = compiled(doubled)
    assert (loop(21), loop(4), file.read_bytes()) == (42, 8, b"")


def test_an_error_of_the_loop_is_not_taken_for_damage(cache):
    [index] = cache.rglob("*.nbi")
    written = index.stat().st_mtime_ns
    with pytest.raises(ValueError, match="negative"):
        compiled(doubled)(-1)
    assert index.stat().st_mtime_ns == written
