"""The rows of recordings.tsv for the files of a folder."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from stressflow.errors import InputError
from stressflow.io.info import Channel
from stressflow.io.read import RECORDING_SUFFIXES, FileInfo, SourceError, check_source, describe
from stressflow.study._findings import Place
from stressflow.study._sheets import Row
from stressflow.study.draft._ids import Ids, guess_ids, signal_in_name
from stressflow.study.model import HEART_SIGNALS, SIGNALS, Source

_SHEET = re.compile(r"(^|_)(participants|sessions|scans|channels|electrodes|events|stim|tags|ratings|trials)[._]")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".gz")
_LISTED_CHANNELS = 12


@dataclass
class Sources:
    ready: list[Row] = field(default_factory=list)
    open: list[Row] = field(default_factory=list)
    """Rows that cannot run until the user has filled something in."""
    unreadable: list[str] = field(default_factory=list)
    guessed_ids: bool = False


def mark(row: Row, doubt: str) -> Row:
    """Note in the row what could not be known."""
    row["note"] = f"{row['note']}; {doubt}" if "note" in row else f"TODO: {doubt}"
    return row


def find_sources(folder: Path, files: list[Path]) -> Sources:
    sources = Sources()
    described = _describe_all(files, sources.unreadable)
    rows = {path: _rows(path, info) for path, info in described.items()}
    known = [path for path in rows if any("signal" in row for row in rows[path])]
    # Stray tables would spoil the pattern in the recordings' names, so their ids are guessed apart.
    for paths in (known, [path for path in rows if rows[path] and "signal" not in rows[path][0]]):
        guessed = guess_ids([path.relative_to(folder) for path in paths], folder.name) if paths else []
        for path, ids in zip(paths, guessed, strict=True):
            sources.guessed_ids |= ids.guessed and (paths is known or not known)
            for row in rows[path]:
                _place(row, ids, sources)
    _keep_one_of_each(sources, {str(path): info.format for path, info in described.items()})
    return sources


def _describe_all(files: list[Path], unreadable: list[str]) -> dict[Path, FileInfo]:
    described = {}
    for path in files:
        name = path.name.lower()
        if not name.endswith(tuple(RECORDING_SUFFIXES)) or (name.endswith(_TEXT_SUFFIXES) and _SHEET.search(name)):
            continue
        try:
            str(path).encode()
            described[path] = describe(path)
        except InputError as error:
            # Most text that holds no numbers is a README or a log.
            if not name.endswith(".txt"):
                unreadable.append(str(error))
        except UnicodeEncodeError:
            unreadable.append(f"{str(path)!r}: its name is not valid Unicode")
    return described


def _rows(path: Path, info: FileInfo) -> list[Row]:
    """A row for each signal that the file seems to hold, or one that asks what it holds."""
    rows = []
    for signal in SIGNALS:
        if likely := [channel for channel in info.channels if channel.kind == signal]:
            rows.append(_row(path, signal, _channel_cell(likely[0], info)))
            if len(likely) > 1:
                mark(rows[-1], f"the first of these channels was taken: {_listing(likely)}")
            elif signal == "ecg" and likely[0].name.upper() in ("I", "V"):
                mark(rows[-1], f"{likely[0].name} is taken for the name of an ECG lead")
    if not any(row["signal"] == "ecg" for row in rows) and any(c.name == "cardiac" for c in info.channels):
        rows.append(
            mark(_row(path, "ecg", "cardiac"), "`cardiac` is usually a pulse wave; use it only if it is an ECG")
        )
        rows[-1].valid = False
    if rows or info.format == "Empatica E4":
        return rows
    if signal_named := signal_in_name(path):
        return [mark(_row(path, signal_named, ""), "the signal is taken from the file's name")]
    row = Row(Place(str(path)), path=str(path))
    row.valid = False
    return [mark(row, f"if this is a recording, set signal and channel; it has {_listing(list(info.channels))}")]


def _row(path: Path, signal: str, channel: str) -> Row:
    return Row(Place(str(path)), signal=signal, path=str(path), channel=channel)


def _channel_cell(channel: Channel, info: FileInfo) -> str:
    """The channel's name, or its number if the name is repeated or a spreadsheet would run it."""
    repeated = sum(other.name == channel.name for other in info.channels) > 1
    if info.format != "text" and (repeated or channel.name.startswith(("=", "+", "-", "@"))):
        return str(info.channels.index(channel) + 1)
    return channel.name.lstrip("=+-@")


def _listing(channels: list[Channel]) -> str:
    return ", ".join(c.name for c in channels[:_LISTED_CHANNELS]) + ", ..." * (len(channels) > _LISTED_CHANNELS)


def _place(row: Row, ids: Ids, sources: Sources) -> None:
    row.update(subject=ids.subject, recording=ids.recording, condition=ids.condition)
    if row.valid:
        try:
            check_source(Source(ids.recording, row["signal"], row["path"], row["channel"] or None))
        except SourceError as error:
            mark(row, str(error).removeprefix(f"{row['path']}: ")).valid = False
        except InputError:
            mark(row, "the file is damaged, and will be reported as failed")
    (sources.ready if row.valid else sources.open).append(row)


def _keep_one_of_each(sources: Sources, formats: dict[str, str]) -> None:
    """A recording takes one heart signal, an ECG before a list of beats, and one of each other signal."""
    taken: dict[tuple[str, str], dict[str, Row]] = {}
    for row in sorted(sources.ready, key=lambda row: SIGNALS.index(row["signal"])):
        own = taken.setdefault((row["subject"], row["recording"]), {})
        first = own.setdefault("heart" if row["signal"] in HEART_SIGNALS else row["signal"], row)
        lead = Path(next(iter(own.values()))["path"])
        if first is not row:
            row.valid = False
            if first["signal"] == row["signal"]:
                sources.open.append(mark(row, f"{Path(first['path']).name} has the same ids; give this one its own"))
        elif Path(row["path"]) != lead and formats[row["path"]] not in ("Empatica E4", "BIDS physio"):
            mark(row, f"taken to start at the same moment as {lead.name}")
    sources.ready = [row for row in sources.ready if row.valid]
