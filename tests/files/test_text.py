import random
import subprocess
import sys
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railopt.errors import InputError
from railopt.files.input_files import file_of, options_of
from railopt.files.text import decode
from tests.files.station_names import NAMES


def table(*names):
    return "name,kind\n" + "".join(f"{name},station\n" for name in names)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_in_any_form_gives_the_same_text(encoding, line_end):
    text = table("Châtelet", "台北車站")
    assert decode(text.replace("\n", line_end).encode(encoding), "a.csv") == text


@pytest.mark.parametrize("name", [*NAMES["cp1252"], "Gare à Lyon", "A – B", "“Old” Town", "20 ‰", "1 m/s²", "£5"])
def test_a_lone_western_name_is_never_taken_for_east_asian(name):
    assert decode(table(name).encode("cp1252"), "a.csv") == table(name)


@pytest.mark.parametrize("codec", NAMES)
def test_eight_names_settle_the_code_page(codec):
    chance = random.Random(0)
    for _ in range(30):
        text = table(*chance.sample(NAMES[codec], 8))
        assert decode(text.encode(codec), "a.csv") == text


@pytest.mark.parametrize("codec", NAMES)
def test_two_names_are_read_right_or_asked_about(codec):
    chance = random.Random(0)
    for _ in range(60):
        text = table(*chance.sample(NAMES[codec], 2))
        try:
            assert decode(text.encode(codec), "a.csv") == text
        except InputError as error:
            assert "#encoding=" in str(error)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("강남", "euc-kr"), ("背摆偿缓", "gbk"), ("Киевская", "windows-1251"), ("Młociny", "windows-1250")],
)
def test_an_unclear_encoding_shows_its_readings_and_the_option_settles_it(name, encoding):
    content = table(name).encode(encoding)
    with pytest.raises(InputError, match=rf'a.csv:2: .*"{name}" in {encoding}.*"a.csv#encoding='):
        decode(content, "a.csv")
    assert decode(content, f"a.csv#encoding={encoding}") == table(name)


def test_a_named_code_page_takes_in_what_windows_adds_to_it():
    assert decode("①髙".encode("cp932"), "a.csv#encoding=Shift-JIS") == "①髙"


def test_a_byte_order_mark_beats_the_option():
    assert decode("é".encode("utf-8-sig"), "a.csv#encoding=big5") == "é"


def test_text_that_looks_the_same_is_the_same():
    pasted = unicodedata.normalize("NFD", "Opéra\u00a0Sud\u200b\n\x1a")
    assert decode(pasted.encode(), "a.csv") == "Opéra Sud\n"


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (table("Genève").encode() + b"Z\xfcrich", "a.csv", "a.csv:3: the file is UTF-8, but"),
        (table("台北車站").encode() + b"Z\xfcrich", "a.csv", "a.csv:3: the file is UTF-8, but"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "a.csv", "not a text file"),
        (b"name,kind\nCentral\x00,station", "a.csv", "a.csv:2: .*zero byte"),
        (b"a\n\xff", "a.csv#encoding=utf-8", ":2: this line is not utf-8"),
        (b"a", "a.csv#encoding=klingon", "not a known encoding"),
        (b"a", "a.csv#encoding=base64", "not a known encoding"),
        (b"a", "a.csv#encodng=big5", 'Did you mean "encoding"'),
        (b"a", "a.csv#decimal=dot", "Use point or comma"),
    ],
)
def test_what_cannot_be_read_is_explained(content, name, message):
    with pytest.raises(InputError, match=message):
        decode(content, name)


@given(st.binary(max_size=40))
def test_any_bytes_give_text_or_a_message(content):
    try:
        assert "\r" not in decode(content, "a.csv")
    except InputError as error:
        assert str(error).startswith("a.csv")


@pytest.mark.parametrize(
    ("name", "file", "sheet"),
    [
        ("a.xlsx#sheet=Plan #2 v1.5#decimal=comma", "a.xlsx", "Plan #2 v1.5"),
        ("line #3.xlsx", "line #3.xlsx", None),
        ("v1.0#x=y/a.xlsx#Sheet=B", "v1.0#x=y/a.xlsx", "B"),
    ],
)
def test_options_part_from_the_name(name, file, sheet):
    assert (file_of(name).as_posix(), options_of(name).sheet) == (file, sheet)


def test_plain_files_load_neither_detector_nor_workbook_library(configs):
    script = (
        "import sys, pathlib; from railopt.errors import Problems; from railopt.files.lines import open_line\n"
        "for name in sys.argv[1:]: open_line(pathlib.Path(name), Problems())\n"
        "print({'charset_normalizer', 'openpyxl', 'xlsxwriter'} & set(sys.modules))"
    )
    files = [configs / "harbour.yaml", configs / "harbour.csv"]
    assert subprocess.check_output([sys.executable, "-c", script, *files], text=True) == "set()\n"
