import gzip
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epistree.errors import InputError, TooLargeError
from epistree.formats.tables import TableReading, read_table
from epistree.formats.tables import table as limits

HEADER = ["event_id", "station", "A", "B"]
ROWS = [["e1", "s1", -0.25, 1.5], ["e1", "s2", 0.5, None], ["e2", "s1", 0.125, -2.0]]
CSV = "event_id,station,A,B\ne1,s1,-0.25,1.5\ne1,s2,0.5,\ne2,s1,0.125,-2.0\n"
TOP, BODY = CSV.split("\n", 1)


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table("table", content, TableReading(**options))


def refused(content, column=None, **options):
    def attempt():
        table = read(content, **options)
        table.numbers(table.find(column))

    with pytest.raises(InputError) as caught:
        attempt()
    return caught.value


def zipped(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


XLSX = workbook(data=[HEADER, *ROWS])
SHEET = "xl/worksheets/sheet1.xml"
FORMS = {
    "plain": CSV,
    "bom": "\ufeff" + CSV,
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "unmarked utf-16": CSV.encode("utf-16-be"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "pipes": CSV.replace(",", "|"),
    "spaces": CSV.replace(",\n", ",NA\n").replace(",", "   "),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CSV),
    "sep line": "sep=;\n" + CSV.replace(",", ";"),
    "space and quotes": re.sub(r"(s\d)", r'"\1"', CSV).replace(",", ", "),
    "title": "Residuals, 2024\n\n" + CSV,
    "padded details": "Version,2,,\nBy,me,,\n,,,\n" + CSV,
    "remarks": "# a, b, c, d, e, f\n# made today\n" + CSV + "Source: our network\n",
    "commented header": "# " + CSV,
    "group names": "ids,ids,models,models\n" + CSV,
    "units row": f"{TOP}\n,,ln,ln\n{BODY}",
    "dashes row": f"{TOP}\n,,-,-\n{BODY}",
    "empty rows": CSV.replace("e2", "\n  \n,,,\ne2") + ",,,\n\n",
    "rows end in a delimiter": TOP + "\n" + BODY.replace("\n", ",\n"),
    "header ends in a delimiter": f"{TOP},\n{BODY}",
    "header again": CSV.replace("e2", f"{TOP}\ne2"),
    "total": CSV + "Total,,0.375,-0.5\n",
    "R row names": TOP + "\n" + "".join(f"{i},{r}\n" for i, r in enumerate(BODY.split(), 1)),
    "typed negatives": CSV.replace("-0.25", "(0.25)").replace("-2.0", "\u22122.0"),
    "fortran": CSV.replace("0.125", "1.25D-1"),
    "gzip": gzip.compress(CSV.encode()),
    "zip": zipped({"__MACOSX/._t.csv": "x", "notes.txt": "x", "t.csv": CSV}),
    "xlsx": XLSX,
    "zipped xlsx": zipped({"t.xlsx": XLSX}),
    "xlsx with notes": workbook(notes=[["Read me"]], data=[["Title"], [], HEADER, *ROWS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(form):
    table = read(FORMS[form])
    assert [name for name in table.header if name] == HEADER
    assert table.texts(table.find("STATION")).tolist() == ["s1", "s2", "s1"]
    np.testing.assert_array_equal(table.numbers(table.find("A")), [-0.25, 0.5, 0.125])
    np.testing.assert_array_equal(table.numbers(table.find("B")), [1.5, np.nan, -2])


@pytest.mark.parametrize("form", ["title", "remarks", "units row", "header again", "total"])
def test_skipped_text_is_reported(form):
    assert {notice.code for notice in read(FORMS[form]).warnings} == {"rows_skipped"}


def test_rows_keep_their_numbers_in_the_file():
    assert read('Title\n\na,b\n1,"x\ny"\n\n# note\n2,z\n3,z\n').rows.tolist() == [4, 7, 8]
    table = read(workbook(data=[[], [], [None, "a", "b"], [None, 1, 2], [], [None, 3, 4]]))
    assert (table.header_row, table.rows.tolist()) == (3, [4, 6])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Besançon", "cp1252"), ("Петропавловск", "cp1251"), ("경주시 내남면", "cp949")],
)
def test_code_pages_are_guessed_with_a_warning(name, encoding):
    content = CSV.replace("s1", name).encode(encoding)
    guessed, stated = read(content), read(content, encoding=encoding)
    assert guessed.texts(1)[0] == stated.texts(1)[0] == name
    assert [notice.code for notice in guessed.warnings] == ["encoding_guessed"]
    assert not stated.warnings


def test_a_comma_that_reads_both_ways_is_asked_about():
    content = "id;x\na;1,234\nb;2,500\n"
    error = refused(content, "x")
    assert (error.row, error.column) == (2, "x")
    assert "`decimal`" in str(error)
    assert read(content, decimal=",").numbers(1).tolist() == [1.234, 2.5]
    assert read(content, decimal=".").numbers(1).tolist() == [1234, 2500]


def test_another_column_settles_the_decimal_mark():
    assert read("x;y\n1,234;0,5\n2,500;1\n").numbers(0).tolist() == [1.234, 2.5]
    assert read("x;y\n1.234;0,5\n760;1\n").numbers(0).tolist() == [1234, 760]
    # A spreadsheet that does not know the point leaves exponents as they were.
    assert read("x;y;z;e\n1.234;0,5;2,5;1.5E-05\n").numbers(0).tolist() == [1234]


@pytest.mark.parametrize("cell", ["about 3", "#DIV/0!", "inf", "1e999", "1.2.3", "0x10", "<0.1"])
def test_a_cell_that_is_no_number_is_named(cell):
    error = refused(CSV.replace("0.125", cell), "A")
    assert (error.row, error.column) == (4, "A")


@pytest.mark.parametrize(
    ("content", "row", "words"),
    [
        (CSV.replace("s2", "s,2"), 3, "5 cells"),
        (CSV + "e3,s1,0.", 5, "3 cells"),
        (CSV.replace("s2", '"s2'), 3, "never closed"),
        (CSV.replace("1.5", '"1.5'), 2, "never closed"),
        ("id,Lat (deg, N),x\n1,2,3,\n", 1, "inside its brackets"),
        ("1,2\n3,4\n", 1, "no header"),
        (TOP, 1, "no data"),
        ("", None, "empty"),
        (" \n\n", None, "empty"),
        (b"%PDF-1.7", None, "PDF"),
        ('{"a": [1]}', None, "JSON"),
        (bytes(range(256)) * 4, None, "not a text file"),
        (gzip.compress(CSV.encode())[:-9], None, "damaged"),
        (XLSX[:-30], None, "damaged"),
        (
            zipped(parts_of(XLSX) | {SHEET: b"<worksheet><sheetData><row><c r='?'>"}),
            None,
            "damaged",
        ),
        (zipped({"a.csv": CSV, "b.csv": CSV}), None, "`member`"),
        (zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), None, "Deflate"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_unreadable_files_say_why(content, row, words):
    error = refused(content)
    assert words in str(error)
    assert error.row == row


def test_sheet_and_member_choose_and_are_refused_elsewhere():
    book = workbook(big=[HEADER, *ROWS], small=[["x", "y"], [1, 2]])
    assert read(book, sheet="small").header == ("x", "y")
    assert read(zipped({"a.csv": CSV, "b.csv": "x,y\n1,2"}), member="b.csv").header == ("x", "y")
    assert refused(book, sheet="smal").path == ("options", "sheet")
    for option in ("sheet", "member", "encoding"):
        assert refused(CSV, **{option: "hex"}).path == ("options", option)


def test_a_workbooks_error_cells_are_counted_in_the_sheet_that_is_read():
    book = workbook(
        notes=[["x", "y"], [1, "#REF!"]],
        data=[HEADER, ROWS[0], ["e1", "s2", "#DIV/0!", "#N/A"], ROWS[2]],
        clean=[["x", "y"], [1, "e"]],
    )
    table = read(book, sheet="data")
    (notice,) = table.warnings
    assert notice.code == "error_cells"
    assert notice.message.startswith("2 cell(s)")
    assert "C3" in notice.message
    assert np.isnan(table.numbers(2)).tolist() == [False, True, False]
    assert read(book, sheet="clean").warnings == ()


def test_columns_of_one_name_must_agree():
    assert read("a,a\n1,1\n").find("a") == 0
    assert "differ" in str(refused("a,a\n1,2\n", "a"))


def with_cells(xml, texts=b""):
    parts = parts_of(XLSX)
    parts[SHEET] = parts[SHEET].replace(b"</sheetData>", xml + b"</sheetData>")
    if texts:
        parts["xl/sharedStrings.xml"] = b"<sst><si><t>%s</t></si></sst>" % texts
    return zipped(parts)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"1,2\n" * 300_000),
        zipped({"a.csv": b"1,2\n" * 300_000}),
        b"a," * 6000 + b"\n1",
        b"a," * 1000 + b"b\n" + b"\n" * 70_000,
        with_cells(b'<row r="1000000"><c r="ZZ1000000"><v>1</v></c></row>'),
        with_cells(b"<row>" + b'<c t="s"><v>0</v></c>' * 100 + b"</row>", b"x" * 30_000),
    ],
    ids=["gzip", "zip", "columns", "cells", "sparse sheet", "shared text"],
)
def test_size_is_bounded_before_memory_is_spent(content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    assert isinstance(refused(content), TooLargeError)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.booleans(),
)
def test_numbers_survive_exactly(values, delimiter, encoding, comma):
    text = "\n".join(["name\0x", "first\0000.5", *(f"row\0{value!r}" for value in values)])
    text = text.replace(".", "," if comma and delimiter != "," else ".").replace("\0", delimiter)
    assert read(text.encode(encoding)).numbers(1).tolist() == [0.5, *values]
