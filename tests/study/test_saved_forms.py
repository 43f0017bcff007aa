"""Sheets and study files as other programs save them, and as accidents leave them."""

import random
from dataclasses import replace
from itertools import pairwise

import openpyxl
import pytest

from stressflow.study.load import StudyError


def _text(rows, separator="\t", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def _decimal_commas(rows):
    return [[cell.replace(".", ",") if cell[:1].isdigit() else cell for cell in row] for row in rows]


SHEET_FORMS = {
    "byte-order mark": lambda rows: _text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: _text(rows, end="\r\n").encode("utf-16"),
    "Windows-1252": lambda rows: _text(rows).encode("cp1252"),
    "commas": lambda rows: _text(rows, ",").encode(),
    "semicolons and decimal commas": lambda rows: _text(_decimal_commas(rows), ";").encode(),
    "capitals": lambda rows: _text([[c if c == "Effort" else c.upper() for c in rows[0]], *rows[1:]]).encode(),
    "capital choices": lambda rows: _text(rows).replace("\tecg", "\tECG").replace("mask", "Mask").encode(),
    "stray spaces": lambda rows: _text([[f" {cell} " for cell in row] for row in rows]).encode(),
    "empty rows": lambda rows: _text(rows, end="\n\t\t\n\n").encode(),
    "title row": lambda rows: ("My study, 2024\n\n" + _text(rows)).encode(),
    "R's quotes and NA": lambda rows: _text([[f'"{c}"' if c else "NA" for c in row] for row in rows], ",").encode(),
    "columns reordered": lambda rows: _text([[row[1], row[0], *row[2:]] for row in rows]).encode(),
}
STUDY_FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "capitals": lambda text: text.replace("name:", "Name:").replace("window_s", "WINDOW_S").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "quoted number": lambda text: text.replace("30", '"30"').encode(),
    "stray spaces and rows": lambda text: ("---\n" + text.replace("\n", "  \n\n")).encode(),
    "empty sections": lambda text: (text + "arousal:\nspectra: {}\ndownloads:\n").encode(),
}


@pytest.mark.parametrize("form", SHEET_FORMS.values(), ids=SHEET_FORMS)
def test_sheets_saved_another_way_give_the_same_study(folder, form):
    clean = folder.load()
    for sheet, rows in folder.rows.items():
        (folder.path / f"{sheet}.tsv").write_bytes(form(rows))
    assert replace(folder.load(), warnings=()) == clean


def test_workbooks_give_the_same_study(folder):
    clean = folder.load()
    for sheet, rows in folder.rows.items():
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([row[0], *(float(cell) if cell[:1].isdigit() else cell for cell in row[1:])])
        book.save(folder.path / f"{sheet}.xlsx")
    folder.retype(".tsv", ".xlsx")
    assert replace(folder.load(), files=clean.files) == clean


@pytest.mark.parametrize("form", STUDY_FORMS.values(), ids=STUDY_FORMS)
def test_a_study_file_saved_another_way_gives_the_same_study(folder, form):
    clean = folder.load()
    folder.study.write_bytes(form(folder.study.read_text("utf-8")))
    assert folder.load() == clean


def test_a_guessed_encoding_is_said(folder):
    folder.study.write_bytes(folder.study.read_text("utf-8").replace("trial\n", "Zoë\n").encode("cp1252"))
    study = folder.load()
    assert study.name == "Zoë"
    assert "Windows-1252" in study.warnings[0]


def test_yaml_leaves_names_as_typed(folder):
    folder.set("events", 4, condition="no")
    folder.retype("name: trial", "name: 010")
    folder.retype("baseline: rest", "baseline: no")
    study = folder.load()
    assert (study.name, study.conditions.baseline) == ("010", "no")


@pytest.mark.parametrize("escape", [r"\0", r"\ud800"])
def test_escapes_that_no_file_name_can_hold_are_refused(folder, escape):
    folder.retype("edits.tsv", f'"{escape}"')
    (problem,) = folder.problems()
    assert "edits must be text" in problem.cause


def test_aliases_do_not_expand_without_bound(folder):
    lines = ["a0: &a0 [x, x]", *(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]" for n in range(1, 60))]
    folder.retype("name: trial", "\n".join([*lines, "name: *a59"]))
    assert any("name must be text" in problem.cause for problem in folder.problems())


SCRAPS = [
    *(
        b"\t",
        b"\n",
        b"\r",
        b'"',
        b"\0",
        b"\xff",
        b"\xff\xfe",
        b",",
        b";",
        b": ",
        b"- ",
        b"[",
        b"{",
        b"&a ",
        b"*a",
        b"!!",
    ),
    *(b"1e999", b"-1", b"nan", b"inf", b"9" * 400, b"../", b"~/", b"\\", b"end", b"layout: swell\n", b"? ", b"%", b"#"),
    *("\u2028".encode(), "٣".encode(), "²".encode(), b'"\\ud800"', b"null", b"1e-320", b"downloads: edits.tsv\n"),
]


def _damaged(data, generator):
    for _ in range(generator.randint(1, 3)):
        at = generator.randrange(len(data) + 1)
        if generator.random() < 0.5:
            at = max(data.rfind(b"\t", 0, at), data.rfind(b": ", 0, at) + 1) + 1
        scrap = generator.choice([generator.choice(SCRAPS)] * 3 + [b"", data[generator.randrange(at + 1) : at]])
        data = data[:at] + scrap + data[at + generator.choice([0, 0, 1, 3, 10, len(data)]) :]
    return data


@pytest.mark.parametrize(
    "name", ["study.yaml", "recordings.tsv", "events.tsv", "ratings.tsv", "trials.tsv", "edits.tsv"]
)
def test_damage_ends_in_a_sound_study_or_a_list_of_problems(folder, name):
    generator, file = random.Random(name), folder.path / name
    clean, outcomes = file.read_bytes(), set()
    for _ in range(100):
        file.write_bytes(_damaged(clean, generator))
        try:
            study = folder.load()
        except StudyError as error:
            outcomes.add("refused")
            assert all(problem.cause and str(folder.path) in problem.file for problem in error.problems)
            assert str(error).encode()
            continue
        outcomes.add("loaded")
        assert study.subjects
        for subject in study.subjects:
            assert all(
                (folder.path / name).resolve().parent == folder.path for name in (subject.id, *subject.recordings)
            )
            for recording in subject.recordings:
                events = subject.events_of(recording)
                assert all(event.onset_s >= 0 and event.duration_s > 0 for event in events)
                assert all(a.end_s <= b.onset_s for a, b in pairwise(events))
    assert outcomes == {"loaded", "refused"}
