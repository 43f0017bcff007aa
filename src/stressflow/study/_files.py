"""Checks each row of recordings.tsv against its file, and finds how long each recording is."""

from collections.abc import Collection
from pathlib import Path

from stressflow.errors import InputError
from stressflow.io.read import SourceError, check_source, read_beats, read_waveform
from stressflow.study._findings import Findings, Place, is_file
from stressflow.study._recordings import Cohort, Listed
from stressflow.study.model import Source

_BEAT_LISTS = ("beats", "intervals")
# Text tells its length only when it is read. This much of it takes a second or two.
_READ_BYTES = 30_000_000
_BYTES_PER_OPENING = 100_000
_GZIP_RATIO = 5


def check_recordings(
    cohort: Cohort, to_fetch: Collection[str], timed: Collection[tuple[str, str]], findings: Findings
) -> None:
    """A wrong row is a problem. A damaged file is only a warning, as the rest of the cohort can still run.

    `timed` holds the subject and id of each recording whose length other sheets are compared with.
    """
    awaited = {_record(path) for path in to_fetch if not is_file(path)}
    allowance = _READ_BYTES
    for recording in cohort.recordings:
        opened = [pair for pair in recording.sources if _record(pair[0].path) not in awaited]
        durations_s = _check_sources(opened, findings)
        sound = recording.complete and len(durations_s) == len(recording.sources)
        if sound and (recording.subject, recording.id) in timed:
            allowance -= _measure(recording, durations_s, allowance)


def _record(path: str) -> str:
    """What a file shares with its companions."""
    return path.removesuffix(Path(path).suffix)


def _check_sources(sources: list[tuple[Source, Place]], findings: Findings) -> dict[Source, float | None]:
    """The sources that pass, with the durations that their headers tell."""
    durations_s = {}
    for source, place in sources:
        names_wfdb_record = is_file(f"{source.path}.hea")
        if not names_wfdb_record and findings.lacks_file(place, Path(source.path)):
            continue
        try:
            durations_s[source] = check_source(source)
        except SourceError as error:
            findings.problem(place, str(error))
        except InputError as error:
            findings.warn(place, f"this signal will be marked as failed: {error}")
    return durations_s


def _measure(recording: Listed, told_s: dict[Source, float | None], allowance: int) -> int:
    """Set the recording's length, if that takes no more reading than `allowance` bytes. Returns the bytes read."""
    waveforms = [source for source in told_s if source.signal not in _BEAT_LISTS]
    sources = waveforms or list(told_s)
    cost = sum(_reading_cost(Path(source.path)) for source in sources if told_s[source] is None)
    if cost > allowance:
        return 0
    try:
        end_s = max(told_s[source] or _read_end_s(source) for source in sources)
    except InputError:
        return cost
    if waveforms:
        recording.duration_s = end_s
    else:
        recording.last_beat_s = end_s
    return cost


def _reading_cost(path: Path) -> int:
    size = path.stat().st_size if is_file(path) else _READ_BYTES
    return _BYTES_PER_OPENING + size * (_GZIP_RATIO if path.suffix.lower() == ".gz" else 1)


def _read_end_s(source: Source) -> float:
    if source.signal in _BEAT_LISTS:
        return float(read_beats(source).time_s.max(initial=0))
    return read_waveform(source).duration_s
