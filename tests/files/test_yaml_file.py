import pytest

import railopt
from railopt.errors import InputError, Problems
from railopt.files.yaml_file import parse_yaml, read_yaml


def parse(text):
    problems = Problems()
    document = parse_yaml(text, "a.yaml", problems)
    problems.raise_any()
    return document


@pytest.mark.parametrize("typed", ["3:1:1", "no", "1e3", "1E10", "101", "007", "NA", "=A1", "null", "2024-01-02"])
def test_a_scalar_stays_as_typed(typed):
    assert parse(f"name: {typed}") == {"name": typed}


def test_aliases_and_merges_keep_their_places():
    document = parse("a: &stop {dwell: 30, overlap: 5}\nb:\n  <<: *stop\n  dwell: 40")
    assert document["b"] == {"dwell": "40", "overlap": "5"}
    assert [value.place for value in document["b"].values()] == ["a.yaml:4", "a.yaml:1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\na: 2", 'a.yaml:2: "a" is given twice'),
        ("a:\n\tb: 1", "a.yaml:2: .*Replace the tab"),
        ("a: 1\nb：2\nc: 3", "full-width"),
        ("set:\n  *.dwell: 3", "quotes around a path"),
        ("a: 1\nb: \x1b[31m", "a.yaml:2: .*control character"),
        ("a: 1\n---\nb: 2", "a.yaml:3: a second document"),
        ("a: !!python/object:os.system x", "the tag"),
        ("", "a.yaml:1: the file holds no"),
        ("a: " + "[" * 40 + "]" * 40, "nesting is over the limit"),
        ("k0: &k0 [1]\n" + "".join(f"k{n + 1}: &k{n + 1} [*k{n}, *k{n}, *k{n}]\n" for n in range(20)), "aliases"),
    ],
)
def test_faults_are_located(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.replace(" ", "\u00a0").encode(),
        lambda text: f"```yaml\n{text}```\n".encode(),
    ],
)
def test_a_line_file_reads_the_same_however_it_was_saved(save, configs, tmp_path):
    text = (configs / "harbour.yaml").read_text(encoding="utf-8").replace("Museum", "Musée")
    (tmp_path / "clean.yaml").write_text(text, encoding="utf-8")
    (tmp_path / "saved.yaml").write_bytes(save(text))
    assert railopt.capacity(tmp_path / "saved.yaml").summary == railopt.capacity(tmp_path / "clean.yaml").summary


def test_json_may_write_a_rare_character_as_a_surrogate_pair(write):
    assert read_yaml(write("track.json", '{"name": "\\ud842\\udfb7田"}'), Problems())["name"] == "𠮷田"
