import gzip
import io
import re
import unicodedata

import openpyxl
import pytest

from stressflow.errors import InputError
from stressflow.io.sheets import read_sheet, read_text

COLUMNS = ("subject", "rate_hz", "condition")
ROWS = [("001", 15.5, "rest"), ("NA", 2048, "=1+1"), ("Zoë", 0.25, "p 1"), ("1_2", 100, "<b>")]
CLEAN = "".join("\t".join(map(str, row)) + "\n" for row in [COLUMNS, *ROWS])


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
            for cell in sheet[sheet.max_row]:
                cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    book.save(file := io.BytesIO())
    return file.getvalue()


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "gzip": gzip.compress(CLEAN.encode()),
    "commas": CLEAN.replace("\t", ","),
    "decimal commas": CLEAN.replace("\t", ";").replace(".", ","),
    "quotes": re.sub(r"[^\t\n]+", r'"\g<0>" ', CLEAN).replace("\t", ", "),
    "other case": CLEAN.replace("subject", "Subject").replace("rate_hz", "RATE (Hz)"),
    "stray spaces": CLEAN.replace("\t", " \t\xa0").replace("\n", "\u200b \n"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\t\t\n\n"),
    "title rows": f"Pilot study; who did what, when\nSubject\n\n{CLEAN}",
    "trailing separator": CLEAN.replace("\n", "\t\n"),
    "row numbers": "".join(f"{number or ''}\t{line}\n" for number, line in enumerate(CLEAN.splitlines())),
    "repeated header": CLEAN + CLEAN.splitlines()[0],
    "workbook": workbook([["Notes"]], [["Pilot study"], [], COLUMNS, *ROWS]),
}


@pytest.mark.parametrize("way", SAVED)
def test_any_way_of_saving_gives_the_same_sheet(way, saved):
    sheet = read_sheet(saved(SAVED[way]), COLUMNS)
    assert sheet.columns == COLUMNS
    assert [(r.cells["subject"], sheet.number(r.cells["rate_hz"]), r.cells["condition"]) for r in sheet.rows] == ROWS
    assert ["Zoë" in note for note in sheet.notes] == [True] * (way == "Windows-1252")


def test_rows_know_their_lines(saved):
    sheet = read_sheet(saved('Title\n\nsubject,condition\na,"two\nlines"\n\nb\n'), COLUMNS)
    assert (sheet.header_line, [row.line for row in sheet.rows]) == (3, [4, 7])
    assert sheet.rows[1].cells == {"subject": "b", "condition": ""}


def test_a_workbook_keeps_the_leading_zeros_that_it_shows(saved):
    book = openpyxl.load_workbook(io.BytesIO(workbook([COLUMNS, (7, 1.125, "rest")])))
    book.active["A2"].number_format = "000"
    book.save(path := saved("", "book.xlsx"))
    sheet = read_sheet(path, COLUMNS)
    assert (sheet.rows[0].cells["subject"], sheet.number(sheet.rows[0].cells["rate_hz"])) == ("007", 1.125)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("subject,rate_hz\na,15,5\n", "line 2: '5' is in column 3.*decimal comma"),
        ("subject\tSubject\na\tb\n", "'subject' appears twice"),
        ('subject,condition\na,"rest\nb,maths\n', "line 2: a quotation mark"),
        ("subject\nZoë\n".encode() + "Chloé\n".encode("cp1252"), "line 3 .*mixed encoding"),
        ("\n \n", "empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old Excel"),
        (SAVED["workbook"][:2000], "truncated"),
        ("subject\trate_hz\na\t2,048\n", "ambiguous.*write 2048 or 2.0480"),
        ("subject;rate_hz\na;2.048\nb;15,5\n", "ambiguous"),
        (workbook([COLUMNS, ("a", "2.048")]), "ambiguous"),
        ("subject\trate_hz\na\tnan\n", "not a number"),
        ("subject\trate_hz\na\t1e999\n", "not a number"),
    ],
    ids=range(12),
)
def test_what_is_ambiguous_or_damaged_is_named(content, cause, saved):
    with pytest.raises(InputError, match=cause):
        sheet = read_sheet(saved(content), COLUMNS)
        sheet.number(sheet.rows[0].cells["rate_hz"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_text_in_any_encoding(encoding, saved):
    assert read_text(saved("name: Zoë\r\nrecordings: a.tsv\r\n".encode(encoding))) == "name: Zoë\nrecordings: a.tsv\n"
