"""Drafts a study from a folder of recordings."""

import csv
import io
import os
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from stressflow.errors import InputError
from stressflow.study import _swell
from stressflow.study._findings import Findings, folded
from stressflow.study._schemas import SHEETS
from stressflow.study._sheets import Row
from stressflow.study._walk import files_under
from stressflow.study.draft._events import find_events
from stressflow.study.draft._ids import as_id
from stressflow.study.draft._sources import find_sources, mark

__all__ = ["Draft", "draft_study"]

_OPEN = "todo"


@dataclass(frozen=True)
class Draft:
    files: tuple[Path, ...]
    """What was written, the study file first."""
    doubts: tuple[str, ...]
    """What could not be known. Each is also marked TODO in the study file."""


@dataclass
class _Contents:
    sheets: dict[str, list[Row]]
    doubts: list[str]
    keys: dict[str, object] = field(default_factory=dict)


def draft_study(folder: str | os.PathLike[str], output: str | os.PathLike[str] | None = None) -> Draft:
    """Write study.yaml and its sheets for the recordings under `folder`, there or into `output`.

    No file is overwritten. Rows that need a rate, a unit or a channel go into todo.tsv, so that the rest can run.
    """
    source, target = Path(folder).resolve(), Path(folder if output is None else output)
    if not source.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    _refuse_existing([target / "study.yaml", target / "recordings.tsv"])
    files = files_under(source)
    contents = _from_swell(source) if any(map(_swell.is_swell_file, files)) else _from_files(source, files)
    sheets = {name: rows for name, rows in contents.sheets.items() if rows}
    doubts = [*_sheet_doubts(sheets), *contents.doubts]
    keys = {"name": as_id(source.name, "study"), **{name: f"{name}.tsv" for name in sheets if name != _OPEN}}
    texts = {target / "study.yaml": _study_text(keys | contents.keys, doubts)}
    texts |= {target / f"{name}.tsv": _sheet_text(name, rows, target.resolve()) for name, rows in sheets.items()}
    _refuse_existing(list(texts))
    target.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        with path.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
    return Draft(tuple(texts), tuple(doubts))


def _refuse_existing(paths: list[Path]) -> None:
    if existing := next((path for path in paths if os.path.lexists(path)), None):
        raise InputError(f"{existing}: exists already, and is not overwritten; choose another folder with --output")


def _from_files(folder: Path, files: list[Path]) -> _Contents:
    sources = find_sources(folder, files)
    if not sources.ready and not sources.open:
        raise InputError("\n".join([f"{folder}: no recording was found in it", *sources.unreadable]))
    recordings, still_open = sources.ready, sources.open
    if not recordings:
        recordings = [row for row in still_open if "signal" in row] or still_open
        still_open = [row for row in still_open if "signal" not in row] if recordings is not still_open else []
    events = find_events(recordings)
    annotated = {(row["subject"], row["recording"]) for row in events.rows}
    for row in (*recordings, *still_open):
        label = "" if (row["subject"], row["recording"]) in annotated else row["condition"]
        row["condition"] = events.spellings.setdefault(folded(label), label)
    doubts = [*events.doubts, *(f"Left out: {cause}" for cause in sources.unreadable)]
    if sources.guessed_ids:
        doubts.append(
            "The ids and conditions in recordings.tsv are guessed from file names. One person must have one subject id."
        )
    names = dict.fromkeys(row["condition"] for row in (*recordings, *events.rows) if row["condition"])
    doubts.append(
        f"Give the conditions their roles under `conditions`. They are: {', '.join(names)}."
        if names
        else "No condition is known. Fill in the column `condition`, or add events.tsv; then give their roles."
    )
    return _Contents({"recordings": recordings, "events": events.rows, _OPEN: still_open}, doubts)


def _from_swell(folder: Path) -> _Contents:
    findings = Findings()
    sheets = _swell.swell_sheets(folder, _swell.RELAXATION_S, findings)
    sheets[_OPEN] = [mark(row, "the file gives no unit of conductance; set `unit`") for row in sheets.pop("unitless")]
    for row in sheets["events"]:
        if row["condition"] == "relaxation":
            mark(row, "about 8 minutes; the files have no markers")
    found = {row["condition"] for row in sheets["events"]}
    levels = [condition for condition in _swell.CONDITIONS if condition in found]
    sheets["ratings"] = [row for row in sheets["ratings"] if row["condition"] in found]
    roles = {"baseline": levels[0], "levels": levels} if levels[0] == _swell.CONDITIONS[0] else {"levels": levels}
    doubts = [
        "The files have no markers, so the relaxation that opens each block is taken to last 8 minutes.",
        "Participants 8 and 11 are reported to have no usable heart rate; see their quality pages.",
        *findings.warnings,
    ]
    return _Contents(sheets, doubts, {"dataset": "swell", "conditions": roles})


def _sheet_doubts(sheets: dict[str, list[Row]]) -> list[str]:
    marked = {name: sum("note" in row for row in rows) for name, rows in sheets.items()}
    held = marked.pop(_OPEN, 0)
    doubts = [f"Rows of {name}.tsv with a TODO in the column `note`: {n}." for name, n in marked.items() if n]
    if held:
        doubts.append(
            f"Rows held back in {_OPEN}.tsv: {held}. Complete those you want, and move them to recordings.tsv."
        )
    return doubts


def _study_text(keys: dict[str, object], doubts: list[str]) -> str:
    lines = ["# Drafted by `stressflow init`."]
    for doubt in doubts:
        printable = "".join(character if character.isprintable() else " " for character in doubt)
        lines += textwrap.wrap(printable, 120, initial_indent="# TODO: ", subsequent_indent="#   ")
    lines.append(yaml.safe_dump(keys, sort_keys=False, allow_unicode=True).rstrip())
    if "conditions" not in keys:
        lines += [
            "# conditions:",
            "#   baseline: rest          # what the others are compared with",
            "#   levels: [rest, task]    # the classes of `levels`, lowest stress first",
            "#   types: [cold, task]     # the classes of `contrastive`",
        ]
    return "\n".join(lines) + "\n"


def _sheet_text(name: str, rows: list[Row], folder: Path) -> str:
    columns = SHEETS["recordings" if name == _OPEN else name]["properties"]
    if name == "ratings":
        columns = dict.fromkeys(column for row in rows for column in row)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns), delimiter="\t", lineterminator="\n")
    writer.writeheader()
    writer.writerows({column: _cell(column, value, folder) for column, value in row.items()} for row in rows)
    return text.getvalue()


def _cell(column: str, value: object, folder: Path) -> str:
    if column == "path":
        relative = os.path.relpath(str(value), folder)
        # A leading sign could be run as a formula by a spreadsheet, and a leading space would be lost.
        return relative if relative[0].isalnum() or relative[0] == "." else f"./{relative}"
    return f"{value:.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
