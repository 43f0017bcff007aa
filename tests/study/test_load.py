import math
import unicodedata
from dataclasses import replace
from pathlib import Path

import pytest

from stressflow.cli import main
from stressflow.simulate._sheets import write_sheets
from stressflow.study.load import load_study
from stressflow.study.model import Conditions, Edit, Event, Rating, Source, Trial
from stressflow.study.settings.simulate import SimulateSettings


def test_every_sheet_is_read(folder):
    study = folder.load()
    first, second = study.subjects
    assert (first.id, second.id) == ("007", "Zoë")
    assert first.sources == (
        Source("lab", "ecg", str(folder.path / "a.edf"), "ECG"),
        Source("lab", "eda", str(folder.path / "skin.csv"), None, 4.5, "µS"),
    )
    assert first.events == (Event("lab", 0, 20.5, "rest"), Event("lab", 20.5, 39.5, "task"))
    assert second.events == (Event("lab", 1.25, math.inf, "rest"),)
    assert first.trials == (Trial("lab", 1, 1, 21, 2.5, True), Trial("lab", 1, 2, 30, 4, False))
    assert first.edits == (Edit("lab", "ecg", "delete", 3.25), Edit("lab", "eda", "mask", 10, 2.5))
    assert study.ratings == (
        Rating("007", "rest", "stress", 1.5),
        Rating("007", "task", "stress", 7),
        Rating("007", "task", "Effort", 3),
    )
    assert study.conditions == Conditions(("rest", "task"), "rest", ("rest", "task"))
    assert study.settings.levels.window_s == 30
    assert study.warnings == ()
    assert study == folder.load(check_files=False)


def test_the_demo_loads_before_its_recordings_exist(tmp_path):
    write_sheets(tmp_path, SimulateSettings(subjects=2))
    study = load_study(tmp_path / "study.yaml", check_files=False)
    assert study.origin.simulated
    assert [bool(subject.trials and subject.events) for subject in study.subjects] == [True, True]


@pytest.mark.parametrize(
    ("name", "subjects"),
    [
        ("drive17", 1),
        ("drivedb", 10),
        ("eegmat", 36),
        ("gudb", 25),
        ("noneeg", 12),
        ("stress-predict", 14),
        ("swell", 20),
    ],
)
def test_real_studies_load(shared, name, subjects):
    assert len(load_study(shared / "studies" / name / "study.yaml").subjects) == subjects


def test_odd_ids_are_kept_as_typed_and_distinct(folder):
    ids = ["001", "1", "1.0", "1_2", "1", "NA", "null", "a.b", "p 1", "p1", "1e3", "true", "李"]
    for number, subject in enumerate(ids):
        folder.add("recordings", subject, f"0{number}", "ecg", "b.edf")
    subjects = folder.load().subjects[2:]
    assert [subject.id for subject in subjects] == list(dict.fromkeys(ids))
    assert subjects[1].recordings == ("01", "04")


@pytest.mark.parametrize("column", ["subject", "recording"])
@pytest.mark.parametrize("text", ["../x", "..", "<b>", "$a$", "=1+1", "{x}", "a/b", "a;b", "-x", "a*", "x" * 121])
def test_unsafe_ids_are_refused_by_name(folder, column, text):
    folder.add("recordings", "new", "lab", "ecg", "b.edf", "", "", "")
    folder.set("recordings", 5, **{column: text})
    (problem,) = folder.problems()
    assert problem.row == 5
    assert f"{column} '{text[:70]}" in problem.cause


def test_an_unsafe_study_name_is_refused(folder):
    (problem,) = folder.problems(overrides={"name": "../x"})
    assert "name '../x'" in problem.cause


@pytest.mark.parametrize("text", ["../x", "<b>", "$a$", "{x}", "NA", "none", "0"])
def test_odd_conditions_stay_text(folder, text):
    folder.set("events", 4, condition=text)
    assert folder.load().conditions.names == ("rest", "task", text)


def test_a_formula_is_refused_as_a_condition_or_a_rating(folder):
    folder.set("events", 4, condition="=1+1")
    folder.set("ratings", 1, Effort="@SUM(A1)")
    assert ["formula" in problem.cause for problem in folder.problems()] == [True, True]


MISTAKES = {
    "overlap": ("events", 3, {"onset": "15"}, "overlaps the event on row 2 by 5.5 s", None),
    "past the end": ("events", 3, {"duration": "45"}, "ends at 65.5 s, past the end", None),
    "milliseconds": ("events", 4, {"onset": "1250"}, "times are in seconds", None),
    "negative onset": ("events", 4, {"onset": "-1"}, "onset must be a number (at least 0)", None),
    "clock time": ("events", 4, {"onset": "0:30"}, "onset '0:30' is not a number", None),
    "ambiguous number": ("events", 4, {"onset": "1,250"}, "ambiguous", None),
    "unknown recording": ("events", 4, {"recording": "lba"}, "unknown recording 'lba'", "lab"),
    "lost zeros": ("events", 2, {"subject": "7"}, "unknown subject '7'", "007"),
    "condition's case": ("events", 4, {"condition": "Rest"}, "only in letter case", "rest"),
    "empty cell": ("events", 4, {"duration": ""}, "duration is empty", None),
    "missing file": ("recordings", 3, {"path": "skin.cvs"}, "does not exist", "skin.csv"),
    "missing folder": ("recordings", 4, {"path": "raw/b.edf"}, "nor does the folder 'raw'", None),
    "a folder": ("recordings", 4, {"path": "."}, "is a folder", None),
    "overlong path": ("recordings", 4, {"path": "x" * 300}, "cannot be looked for", None),
    "misspelt channel": ("recordings", 2, {"channel": "EKG"}, "did you mean 'ECG'", None),
    "misspelt signal": ("recordings", 4, {"signal": "ekg"}, "signal must be", "ecg"),
    "no rate": ("recordings", 3, {"rate_hz": ""}, "set `rate_hz`", None),
    "no unit": ("recordings", 3, {"unit": ""}, "set `unit`", None),
    "misspelt column": ("recordings", 1, {"channel": "chanel"}, "unknown column 'chanel'", "channel"),
    "rating in words": ("ratings", 2, {"stress": "high"}, "stress must be a number", None),
    "rating's condition": ("ratings", 3, {"condition": "tsak"}, "unknown condition", "task"),
    "rating's subject": ("ratings", 3, {"subject": "7"}, "unknown subject", "007"),
    "repeated question": ("trials", 3, {"question": "1"}, "also on row 2", None),
    "half a question": ("trials", 3, {"question": "2.5"}, "a whole number", None),
    "mask of no length": ("edits", 3, {"duration": ""}, "needs a duration", None),
    "beat in the skin": ("edits", 2, {"signal": "eda"}, "can only be masked", None),
    "edit of no signal": ("edits", 3, {"signal": "rsp"}, "has no rsp signal", None),
}


@pytest.mark.parametrize(("sheet", "row", "cells", "cause", "nearest"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_one_problem_with_its_file_and_row(folder, sheet, row, cells, cause, nearest):
    folder.set(sheet, row, **cells)
    (problem,) = folder.problems()
    assert (Path(problem.file).name, problem.row, problem.nearest) == (f"{sheet}.tsv", row, nearest)
    assert cause in problem.cause


@pytest.mark.parametrize("sheet", ["recordings", "events", "ratings", "trials", "edits"])
def test_a_duplicate_row_is_a_problem(folder, sheet):
    folder.add(sheet, *folder.rows[sheet][1])
    (problem,) = folder.problems()
    assert problem.row == len(folder.rows[sheet])
    assert "duplicate" in problem.cause


def test_ids_that_would_share_a_folder_are_refused(folder):
    folder.add("recordings", "zoë", "lab", "ecg", "b.edf")
    (problem,) = folder.problems()
    assert "'zoë' and 'Zoë'" in problem.cause


@pytest.mark.parametrize(
    ("old", "new", "row", "cause", "nearest"),
    [
        ("window_s", "windw_s", 11, "unknown key 'windw_s' in levels", "window_s"),
        ("trials:", "trails:", 5, "unknown key 'trails'", "trials"),
        ("conditions:\n  baseline: rest", "baseline: rest\nconditions:", 7, "known under conditions", None),
        ("baseline: rest", "baseline: rets", 8, "no recording or event has that condition", "rest"),
        ("window_s: 30", "window_s: 3", 11, "at least 10", None),
        ("edits.tsv", "edit.tsv", 6, "does not exist", "edits.tsv"),
        ("  window_s", "\twindow_s", 11, "spaces, not tabs", None),
        ("name: trial", "name: trial\nname: other", 2, "also given on row 1", None),
        ("name: trial", "", None, "'name' is missing", None),
    ],
)
def test_a_mistake_in_the_study_file(folder, old, new, row, cause, nearest):
    folder.retype(old, new)
    (problem,) = folder.problems()
    assert (problem.file, problem.row, problem.nearest) == (str(folder.study), row, nearest)
    assert cause in problem.cause


def test_check_lists_all_problems_at_once(folder, capsys):
    assert main(["check", str(folder.study)]) == 0
    folder.retype("window_s", "windw_s")
    for name in ("overlap", "unknown recording", "missing file", "misspelt channel", "rating in words"):
        sheet, row, cells, *_ = MISTAKES[name]
        folder.set(sheet, row, **cells)
    folder.add("events", "Zoë", "lab", "50", "20", "rest")
    assert main(["check", str(folder.study)]) == 1
    said = capsys.readouterr().err
    assert "7 problems" in said
    for place in ("yaml, row 11", "recordings.tsv, row 2", "recordings.tsv, row 3", "ratings.tsv, row 2"):
        assert place in said
    assert all(f"events.tsv, row {row}" in said for row in (3, 4, 5))
    assert all(f"Did you mean '{name}'?" in said for name in ("window_s", "lab", "skin.csv"))


@pytest.mark.parametrize("keep", [0, 100, 5000])
def test_a_damaged_recording_does_not_stop_the_study(folder, keep):
    sound = folder.load()
    (folder.path / "a.edf").write_bytes((folder.path / "a.edf").read_bytes()[:keep])
    study = folder.load()
    assert replace(study, warnings=()) == sound
    (warning,) = study.warnings
    assert all(words in warning for words in ("row 2", "failed", "a.edf"))


def test_an_overlap_from_rounding_is_trimmed(folder):
    folder.set("events", 2, duration="20.6")
    assert folder.load().subjects[0].events[0].end_s == 20.5


def test_events_are_compared_with_text_whose_header_gives_no_length(folder):
    (folder.path / "c.csv").write_text("time (s),ecg\n" + "".join(f"{n / 100},{n % 7}\n" for n in range(1000)))
    folder.set("recordings", 4, path="c.csv")
    folder.set("events", 4, duration="30")
    (problem,) = folder.problems()
    assert "past the end of recording 'lab' of 'Zoë' at 10.0 s" in problem.cause


def test_an_event_long_after_the_last_beat_is_a_warning(folder):
    (folder.path / "rr.txt").write_text("800\n810\n" * 10)
    folder.set("recordings", 4, signal="intervals", path="rr.txt", unit="ms")
    folder.set("events", 4, duration="300")
    (warning,) = folder.load().warnings
    assert "past the last beat of recording 'lab' at 16.1 s" in warning


def test_paths_typed_on_windows_and_files_named_on_a_mac(folder, write_edf):
    stored = folder.path / "raw" / unicodedata.normalize("NFD", "Zoë.edf")
    write_edf(stored)
    folder.set("recordings", 4, path="raw\\Zoë.edf")
    assert Path(folder.load().subjects[1].sources[0].path).samefile(stored)


def test_ratings_of_people_without_recordings_are_left_out_aloud(folder):
    folder.add("ratings", "dropout", "rest", "2", "2")
    study = folder.load()
    assert {rating.subject for rating in study.ratings} == {"007"}
    assert "dropout" in study.warnings[0]
