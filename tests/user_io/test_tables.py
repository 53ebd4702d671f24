import datetime
import gzip
import io
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Alignment

from fastmh._user_io.lines import SizeLimits, read_lines
from fastmh._user_io.markup import read_xml
from fastmh._user_io.tables import read_grids

TABLE = [["name", "value"], ["a b", "1,5"], ["c", "2"]]
ONE_MIB = SizeLimits(2**20, 100)


def cells(data, **keywords):
    return [row.cells for row in read_grids(data, **keywords)[0].rows]


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def with_part(data, name, change):
    archive, copy = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as changed:
        for each in archive.namelist():
            changed.writestr(each, change(archive.read(each)) if each == name else archive.read(each))
    return copy.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    "text",
    [
        'name,value\na b,"1,5"\nc,2\n',
        'name, value\r\n\r\na b, "1,5"\r\nc, 2',
        "name;value\na b;1,5\nc;2\n;\n",
        "name\tvalue\na b\t1,5\nc\t2\n",
        "sep=;\nname;value\na b;1,5\nc;2\n",
        "name | value\n--- | ---\na b | 1,5\nc | 2\n",
    ],
)
def test_text_is_split_whatever_its_delimiter_and_encoding(text, encoding):
    assert cells(text.encode(encoding)) == cells(gzip.compress(text.encode(encoding))) == TABLE


def test_columns_may_be_set_apart_by_spaces_alone():
    assert cells(b"f  de\n 1  0.5\n") == [["f", "de"], ["1", "0.5"]]


def test_rows_know_their_lines_and_indents():
    rows = read_grids(b'a,b\n\n"two\nlines",1\n   deep,2\n')[0].rows
    assert [(row.number, row.indent(0)) for row in rows] == [(1, 0), (3, 0), (5, 3)]


@pytest.mark.parametrize("end", [b"", b"\n", b"\nc,3\n"])
def test_an_open_quotation_is_refused_with_its_line(end):
    with pytest.raises(ValueError, match="line 2: a quotation mark is never closed"):
        read_grids(b'a,b\n1,"2' + end)


def test_a_workbook_gives_what_its_visible_sheets_show():
    book = workbook([["name", 1 / 3, 3.0, True], [], ["x", datetime.date(2026, 3, 2), 2, "=1+1"]])
    book.active["A3"].alignment, book.active["C3"].number_format = Alignment(indent=2), "0%"
    book.create_sheet("empty")
    book.create_sheet("second").append(["y"])
    book.create_sheet("hidden").append(["z"])
    book["hidden"].sheet_state = "hidden"
    first, second = read_grids(saved(book))
    assert [row.cells for row in first.rows] == [
        ["name", "0.3333333333333333", "3", "TRUE"],
        ["x", "2026-03-02", "200%", "=1+1"],
    ]
    assert (first.rows[1].number, first.rows[1].indent(0), second.sheet) == (3, 2, "second")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"a,b\n" * 300_000, "the file is larger than the limit of 1 MiB"),
        (gzip.compress(bytes(2**24)), "the unpacked file is larger than the limit of 1 MiB"),
        (gzip.compress(b"a,b\n" * 50)[:-12], "gzip file is truncated"),
        (b"a,b\n" * 101, "longer than the limit of 100 lines"),
        (b"PK\x03\x04 and no more", "workbook is truncated or damaged"),
        (b"\xd0\xcf\x11\xe0 MSProject.MPP14", r"\.mpp file: .* save it as XML"),
        (b"\xd0\xcf\x11\xe0", r"\.xls workbook"),
    ],
    ids=range(7),
)
def test_files_past_the_limits_or_of_other_kinds_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        read_grids(data, limits=ONE_MIB)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 2**21, "the unpacked workbook is larger than the limit"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "entities"),
        (lambda xml: ('<!DOCTYPE a [<!ENTITY b "c">]>' + xml.decode()).encode("utf-16"), "entities"),
        (lambda xml: xml[:-30], "truncated or damaged"),
    ],
)
def test_a_workbook_is_checked_as_it_is_unpacked(change, message):
    with pytest.raises(ValueError, match=message):
        read_grids(with_part(saved(workbook(TABLE)), "xl/worksheets/sheet1.xml", change), limits=ONE_MIB)


def test_xml_has_lines_and_no_namespaces_or_entities():
    root = read_xml(read_lines(b'\n<?xml version="1.0" encoding="UTF-16"?>\n<a xmlns="u">\n<b>&lt;</b></a>'))
    assert (root.tag, root[0].line, root.findtext("b")) == ("a", 4, "<")
    with pytest.raises(ValueError, match="entities"):
        read_xml(read_lines(b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'))
    with pytest.raises(ValueError, match="line 2: the XML is truncated"):
        read_xml(read_lines(b"<a>\n<b>"))
