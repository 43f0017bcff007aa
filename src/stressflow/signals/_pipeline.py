"""One subject's files in, their processed recordings out. A fault in one signal costs that signal alone."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from stressflow._output.logs import progress
from stressflow.errors import InputError
from stressflow.io.read import read_beats, read_waveform
from stressflow.signals.model import Quality, Recording
from stressflow.signals.store import load_quality
from stressflow.study.model import Edit, Source, Subject
from stressflow.study.settings import SignalsSettings

_CHECKSUMS = ".checksums.json"
_log = logging.getLogger(__name__)


def process_subject(subject: Subject, settings: SignalsSettings) -> Iterator[Recording]:
    """Yields the recordings one by one, so that no more than one need be in memory."""
    for name in progress(subject.recordings, f"signals of {subject.id}"):
        quality: dict[str, Quality] = {}
        parts: dict[str, Any] = {}
        for source in (source for source in subject.sources if source.recording == name):
            edits = [edit for edit in subject.edits if (edit.recording, edit.signal) == (name, source.signal)]
            quality[source.signal], found = process_source(source, settings, edits)
            _log.info(
                "%s, %s: %s %s", name, source.signal, quality[source.signal].status, quality[source.signal].reason
            )
            parts |= found
        yield Recording(name, quality, **parts)


def process_source(source: Source, settings: SignalsSettings, edits: Sequence[Edit]) -> tuple[Quality, dict[str, Any]]:
    """A signal's quality, and the fields of `Recording` that it gives."""
    try:
        return _process(source, settings, tuple(edits))
    except (MemoryError, OSError):
        raise  # The machine's trouble, not the file's: it must not be stored as a result.
    except Exception as error:
        _log.exception("%s could not be processed", source.path)
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        name = Path(source.path).name
        return Quality("failed", 0.0, " ".join((cause if name in cause else f"{name}: {cause}").split())), {}


def _process(source: Source, settings: SignalsSettings, edits: tuple[Edit, ...]) -> tuple[Quality, dict[str, Any]]:
    # Imported here because every job pays for its imports, and most subjects have only some of the signals.
    if source.signal == "ecg":
        from stressflow.signals.ecg import process_ecg

        quality, beats, ecg = process_ecg(read_waveform(source), settings.ecg, edits)
        return quality, {"beats": beats, "ecg": ecg}
    if source.signal == "eda":
        from stressflow.signals.eda import process_eda

        quality, conductance, responses = process_eda(read_waveform(source), settings.eda, edits)
        return quality, {"conductance": conductance, "responses": responses}
    if source.signal == "rsp":
        from stressflow.signals.rsp import process_rsp

        quality, breaths, rsp = process_rsp(read_waveform(source), settings.rsp, edits)
        return quality, {"breaths": breaths, "rsp": rsp}
    from stressflow.signals.beats import process_beats

    quality, beats = process_beats(read_beats(source), settings.ecg, edits)
    return quality, {"beats": beats}


def checksum(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def save_checksums(folder: str | Path, files: Iterable[str]) -> None:
    """Record the inputs as they were when the signals were made."""
    Path(folder, _CHECKSUMS).write_text(json.dumps({file: checksum(file) for file in files}), "utf-8")


def load_checksums(folder: str | Path) -> dict[str, str]:
    return json.loads(Path(folder, _CHECKSUMS).read_text("utf-8"))


def quality_table(folders: Iterable[str | Path]) -> pd.DataFrame:
    """A row for each signal of each recording, from the subjects' folders."""
    return pd.DataFrame(
        {
            "subject": Path(folder).name,
            "recording": recording,
            "signal": signal,
            "status": quality.status,
            "usable_fraction": quality.usable_fraction,
            "reason": quality.reason,
            "duration_s": quality.duration_s,
            **quality.details,
        }
        for folder in folders
        for recording, signals in load_quality(folder).items()
        for signal, quality in signals.items()
    )
