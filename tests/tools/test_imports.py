import numpy as np
import pytest

from rockjack.errors import InputError
from rockjack.kinds import Kind
from rockjack.methods.method import Role
from rockjack.sections import Column, Import
from rockjack_tools.imports.delimited import read_table
from rockjack_tools.imports.headings import Wanted

WANTED = Wanted(
    (Role("load", (Kind.FORCE,)), Role("axial_N", (Kind.LENGTH, Kind.STRAIN))), (("load",),)
)
HEAD = "time (s),load (kN),axial_1 (mm)\n"
CLEAN = HEAD + "0,0.5,0.01\n30,1200.25,0.125\n60,20,0.3\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, Import(**options), WANTED)

    return read


def with_times(heading, *times):
    rows = [line.split(",", 1)[1] for line in CLEAN.splitlines()]
    return "\n".join(f"{time},{row}" for time, row in zip((heading, *times), rows, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("Prüfung Süd\n\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n") + ",,,,\n\n",
        CLEAN.upper(),
        CLEAN.replace("(", "\uff08").replace(")", "\uff09"),
        CLEAN.replace(",", ";").replace(".", ",").replace("0,01", "1.0e-02"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "# " + CLEAN,
        CLEAN.replace("(", "[").replace(")", "]").replace("axial_1", "Axial 1"),
        CLEAN.replace(HEAD, "time,load,axial_1\ns,kN,mm\n"),
        CLEAN.replace("1200.25", '"1,200.25"'),
        CLEAN.replace("\n30", "\n" + HEAD + "\n30"),
        HEAD + "".join(reversed(CLEAN.splitlines(keepends=True)[1:])),
        with_times("time (min)", 0, 0.5, 1),
        with_times("time", "23:59:30", "00:00:00", "00:00:30.0"),
        with_times("Time", "2026-03-21 10:00:00", "2026-03-21T10:00:30Z", "2026-03-21 10:01:00"),
    ],
    ids=lambda content: repr(content)[:40],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, content):
    table = read(content)
    assert list(table.time) == [0, 30, 60]
    assert list(table.channels["load"]) == pytest.approx([500, 1_200_250, 20_000])
    assert list(table.channels["axial_1"]) == pytest.approx([0.01, 0.125, 0.3])


def test_missing_readings_stay_missing(read):
    table = read(HEAD + '0,1,"NAN"\n1,2,\n2,3,9.9e37\n3,4,#N/A\n4,5')
    assert np.isnan(table.channels["axial_1"]).all()
    assert np.isnan(table.channels["load"][-1])  # the last line was cut, perhaps in that number


def test_a_spreadsheet_error_in_the_first_column_is_not_a_comment(read):
    assert read(CLEAN.replace("\n30", "\n#VALUE!")).channels["load"].size == 3


def test_the_plan_maps_scales_and_zeroes_columns(read):
    columns = {
        "load": Column(column="Kraft", scale=-1),
        "axial_1": Column(column="DMS", unit="microstrain"),
    }
    table = read("Kraft [kN];DMS\n-1;10\n-3;30\n-12;520\n", columns=columns, zero_rows=2)
    assert list(table.channels["load"]) == [-1000, 1000, 10_000]
    assert table.channels["axial_1"][-1] == pytest.approx(500e-6)
    assert (table.kinds["axial_1"], table.time) == (Kind.STRAIN, None)


def test_the_plan_settles_a_doubtful_comma(read):
    text = "load (kN);axial_1 (mm)\n1,250;0\n2,500;1\n"
    with pytest.raises(InputError, match=r"import\.decimal"):
        read(text)
    assert list(read(text, decimal=",").channels["load"]) == [1250, 2500]
    assert list(read(text, decimal=".").channels["load"]) == [1_250_000, 2_500_000]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("", {}, "the file is empty"),
        (HEAD, {}, "no readings"),
        (b"PK\x03\x04\x00\x00\x01\x00binary", {}, "not a text file"),
        ("a,b\n1,2\n", {}, r"\[import.columns\]"),
        (CLEAN.replace("load", "force"), {}, "there is no load among"),
        (CLEAN.replace(" (kN)", ""), {}, "'load' has no unit"),
        (CLEAN.replace(" (s)", ""), {}, "'time' has no unit"),
        (CLEAN.replace("kN", "MPa"), {}, "not a unit of force"),
        (CLEAN.replace("axial_1 (mm)", "Load (N)"), {}, "columns 2 and 3 are both called 'load'"),
        (CLEAN.replace("20,", "2o,"), {}, r"line 4, column 'load \(kN\)': '2o' is not a number"),
        (CLEAN.replace("0.125", "0,125"), {}, "line 3 has 4 cells"),
        (CLEAN, {"zero_rows": 3}, "zero_rows is 3"),
        (CLEAN, {"columns": {"load": Column(column="laod (kN)")}}, "Did you mean"),
        (CLEAN, {"columns": {"lode": Column(column="load")}}, "no such channel"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_place_and_its_mend(read, content, options, words):
    with pytest.raises(InputError, match=f"log.csv: .*{words}"):
        read(content, **options)
