"""Zips, folders, and tables as people save them."""

import zipfile

import pytest

from railopt import InputError
from railopt.gtfs import feed as feed_module
from tests.gtfs.feeds import Feed, make


@pytest.fixture
def feed():
    feed = Feed().both_ways("ABCD")
    feed.stop("B")["stop_name"] = 'Café "Nord", Süd'
    return feed


def body(made):
    return made.text[made.text.index("format:") :]


def refusal(path, folder, **options):
    with pytest.raises(InputError) as error:
        make(path, folder, **options)
    return str(error.value)


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines()).encode()


def with_header(change):
    return lambda text: text.replace(header := text.partition("\n")[0], change(header), 1).encode()


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "empty lines": lambda text: ("\n" + text.replace("\n", "\n\n") + ",,\n").encode(),
    "spaces": each_line(lambda line: line.replace(",", ", ").replace(",  Süd", ", Süd") + " "),
    "a comma after each row": each_line(lambda line: line + ","),
    "last blanks left out": with_header(lambda header: header + ",notes,more"),
    "quoted capitals in the header": with_header(lambda header: '"' + header.upper().replace(",", '","') + '"'),
    "one-digit hours": lambda text: text.replace(",07:", ",7:").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_feed_as_people_save_it_gives_the_same_line(tmp_path, feed, form):
    clean, folder = make(feed, tmp_path), tmp_path / "feed"
    for name, text in feed.texts().items():
        (folder / name).write_bytes(FORMS[form](text))
    assert make(folder, tmp_path).text == clean.text


@pytest.mark.parametrize("inside", ["", "gtfs/", "export/2026/", "export\\"])
def test_files_may_lie_in_a_subfolder_of_the_zip(tmp_path, feed, inside):
    path = feed.zip(tmp_path / "feed.zip", inside)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("__MACOSX/._stops.txt", b"\0\5")
    assert body(make(path, tmp_path)) == body(make(feed, tmp_path))


def test_a_large_file_is_read_in_blocks_and_keeps_its_line_numbers(tmp_path, feed, monkeypatch):
    whole = make(feed, tmp_path).text
    monkeypatch.setattr(feed_module, "BLOCK_BYTES", 150)
    assert make(feed, tmp_path).text == whole
    feed["stop_times"][40]["stop_sequence"] = "x"
    assert 'stop_times.txt:42: stop_sequence: "x"' in refusal(feed, tmp_path)


def test_a_value_over_two_lines_shifts_no_line_number(tmp_path, feed):
    feed.stop("A")["stop_desc"] = "two\nlines"
    feed.stop("C")["stop_lon"] = "east"
    assert 'stops.txt:5: stop_lon: "east" is not a number' in refusal(feed, tmp_path)


def test_ids_stay_text(tmp_path):
    feed = Feed({"0": (0, 0), "1": (1, 0), "N": (2, 0)}).run(["01", "1", "NA"], route="007").run("ABC", route="7")
    assert make(feed, tmp_path, routes=["007"]).peaks == {"0": 6, "1@eastbound": 6, "N": 6}


def test_an_ambiguous_code_page_names_the_flag_that_settles_it(tmp_path, feed):
    feed.stop("B")["stop_name"] = "Спортивная"
    folder = feed.save(tmp_path / "feed")
    (folder / "stops.txt").write_bytes(feed.texts()["stops.txt"].encode("cp1251"))
    message = refusal(folder, tmp_path)
    assert "feed/stops.txt" in message
    assert "--encoding " in message
    assert "Спортивная@eastbound" in make(folder, tmp_path, encoding="windows-1251").elements


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",", ";", "stops.txt:1: GTFS parts its columns with commas"),
        ("stop_id", "stopid", 'stops.txt:1: there is no column stop_id. Check the spelling of "stopid".'),
        ("stop_lat", "stop_name", "stops.txt:1: there are two columns named stop_name"),
        ("C,C,", "C,C,North,Side,", "stops.txt:4: the row has 7 values for 5 columns"),
        ("C,C,", 'C,"C,', "stops.txt:4: the quotes don't pair up"),
        ("D,D,", "C,D,", 'stops.txt:5: stop_id: "C" is given twice'),
    ],
)
def test_a_broken_table_is_refused(tmp_path, feed, old, new, message):
    folder = feed.save(tmp_path / "feed")
    (folder / "stops.txt").write_bytes(feed.texts()["stops.txt"].replace(old, new).encode())
    assert message in refusal(folder, tmp_path)


@pytest.mark.parametrize("name", ["routes", "trips", "stops", "stop_times", "calendar"])
@pytest.mark.parametrize("left", ["nothing", "no lines", "the header"])
def test_a_missing_or_empty_table_is_named(tmp_path, feed, name, left):
    file = feed.save(tmp_path / "feed") / f"{name}.txt"
    file.write_text(feed.texts()[file.name].partition("\n")[0] if left == "the header" else "")
    if left == "nothing":
        file.unlink()
    assert file.name in refusal(file.parent, tmp_path)


def test_what_is_not_one_feed_is_refused(tmp_path, feed):
    assert "no such file or folder" in refusal(tmp_path / "absent.zip", tmp_path)
    assert "not a whole zip" in refusal(feed.save(tmp_path / "two" / "bus") / "stops.txt", tmp_path)
    assert "several feeds, in bus and rail" in refusal(feed.save(tmp_path / "two" / "rail").parent, tmp_path)


def test_a_damaged_zip_is_refused(tmp_path, feed):
    path = feed.zip(tmp_path / "feed.zip")
    content = bytearray(path.read_bytes())
    content[content.index(b"stop_times.txt") + 60] ^= 0xFF
    path.write_bytes(content)
    assert "stop_times.txt: the file can't be read" in refusal(path, tmp_path)


def test_the_unpacked_size_is_limited(tmp_path, feed):
    path = feed.zip(tmp_path / "feed.zip")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("shapes.txt", "\n" * 3_000_000)  # never read
    assert make(path, tmp_path, max_size=1).summary["trips"] == 12
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("frequencies.txt", "\n" * 3_000_000)
    assert "unpack to 3.0 MB, over the limit of 1 MB" in refusal(path, tmp_path, max_size=1)
