"""Every way of saving one table gives the same frame."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from pullkit.counts import read_counts

HEADER = "direction,force,duration,switched,total\n"
BODY = "up,0.255,0.5,2,1000000\nup,0,0,0,9527\ndown,1.125,2,12345,250000\n"
CLEAN = HEADER + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def grouped(text, gap, quote=""):
    for number in (1_000_000, 9527, 12345, 250_000):
        text = text.replace(str(number), quote + f"{number:,}".replace(",", gap) + quote)
    return text


SPELLINGS = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "   "),
    "decimal commas": GERMAN,
    "separator line": "sep=;\n" + GERMAN,
    "grouped by commas": grouped(CLEAN, ",", '"'),
    "grouped by points": grouped(GERMAN, "."),
    "grouped by thin spaces": grouped(GERMAN, "\u202f"),
    "grouped by apostrophes": grouped(CLEAN, "'"),
    "lakhs": CLEAN.replace("1000000", '"10,00,000"'),
    "exponents": CLEAN.replace("1000000", "1E+06").replace("0.255", "2.55e-1"),
    "counts as floats": CLEAN.replace("9527", "9527.0"),
    "full width": CLEAN.replace("0.255", "\uff10\uff0e\uff12\uff15\uff15"),
    "case and spaces": CLEAN.upper().replace(",", " , "),
    "title": "Pulses; total, by day\nforce,calibrated\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "extra columns": "".join(f'x,{line},"a, b\nc"\n' for line in CLEAN.splitlines()),
    "trailing separators": HEADER + BODY.replace("\n", ",\n"),
    "repeated header": CLEAN.replace("down", HEADER + "down"),
    "units": CLEAN.replace("duration", "Duration (h)"),
    "paper": "direction,F,T,k,m\n"
    + BODY.replace("up", "low-to-high").replace("down", "High to Low"),
    "version": HEADER.replace("\n", ",format_version\n") + BODY.replace("\n", ",1\n"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spelling(name, saved, expected):
    assert_frame_equal(read_counts(saved(SPELLINGS[name])), expected, check_exact=True)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1251"]
)
def test_encoding(encoding, saved, expected):
    text = "Dose in \u00b5M\n" + grouped(GERMAN, "\u00a0")
    assert_frame_equal(read_counts(saved(text, encoding)), expected)


def test_a_guessed_code_page_warns_only_when_it_shows_in_the_result(saved):
    path = saved(HEADER.replace("\n", ",replicate\n") + "up,1,1,1,9,\u0416\n", "cp1251")
    with pytest.warns(UserWarning, match="row 2, column 'replicate'.*--encoding"):
        read_counts(path)
    assert read_counts(path, encoding="cp1251")["replicate"].tolist() == ["\u0416"]


def test_workbook_with_notes_a_title_and_numbers_as_text(workbook, expected):
    rows = [[None, *row] for row in [list(expected), *expected.to_numpy().tolist()]]
    rows[1][-1] = "1,000,000"
    path = workbook(notes=[["Total cells by day"]], data=[["Title"], [], *rows])
    assert_frame_equal(read_counts(path), expected)


def test_frames_read_alike_and_reading_twice_changes_nothing(expected):
    expected["replicate"] = ["1", "2", "1"]
    messy = expected.assign(replicate=[1.0, 2.0, 1.0], note=None).rename(columns=str.upper)
    messy = messy.set_axis([7, 3, 5]).reindex([7, 9, 3, 5]).iloc[:, ::-1]
    before = messy.copy()
    for frame in (expected, messy, expected.set_index("direction"), expected.convert_dtypes()):
        assert_frame_equal(read_counts(read_counts(frame)), expected)
    assert_frame_equal(messy, before)


def test_other_headers_and_labels_can_be_mapped(saved):
    path = saved("ahl,was,t,T,red,total,all\r4.5E-05,Green,10,37,3,0,90\r0,red,10,37,5,0,80")
    table = read_counts(
        path,
        columns={
            "dose": "AHL",
            "direction": "was",
            "duration": "t",
            "switched": "red",
            "total": "all",
        },
        directions={"green": "up", "red": "down"},
    )
    assert table.to_dict("list") == {
        "direction": ["up", "down"],
        "dose": [4.5e-5, 0],
        "duration": [10, 10],
        "switched": [3, 5],
        "total": [90, 80],
    }


@pytest.mark.parametrize(("decimal", "dose"), [(".", 1.25), (",", 1250)])
def test_the_decimal_option_settles_an_ambiguous_number(decimal, dose, saved):
    path = saved("direction;dose;duration;switched;total\nup;1.250;1;3;90\n")
    assert read_counts(path, decimal=decimal)["dose"].tolist() == [dose]


def test_a_total_cannot_be_a_fraction(saved):
    table = read_counts(saved(HEADER + 'up,2,1,"1,000","9,527"\n'))
    assert table.loc[0, ["switched", "total"]].tolist() == [1000, 9527]


@pytest.mark.parametrize(("sep", "decimal"), [(",", "."), (";", ","), ("\t", ",")])
def test_random_tables_survive_exactly_with_repeated_rows(sep, decimal, saved):
    rng = np.random.default_rng(0)
    total = rng.integers(1, 10**9, 200)
    table = pd.DataFrame(
        {
            "direction": rng.choice(["up", "down"], 200),
            "dose": 10 ** rng.uniform(-9, 9, 200),
            "duration": rng.uniform(0, 9, 200).round(3),
            "switched": rng.integers(0, total),
            "total": total,
        }
    )
    table = pd.concat([table, table], ignore_index=True)
    path = saved(table.to_csv(sep=sep, decimal=decimal))
    assert_frame_equal(read_counts(path), table, check_exact=True)
