"""Checks each row of recordings.tsv against its file's header."""

import os
from collections.abc import Collection
from pathlib import Path

from stressflow.errors import InputError
from stressflow.io.read import SourceError, check_source
from stressflow.study._findings import Findings, Place
from stressflow.study._recordings import Cohort
from stressflow.study.model import Source

_BEAT_LISTS = ("beats", "intervals")


def check_recordings(cohort: Cohort, to_fetch: Collection[str], findings: Findings) -> None:
    """A wrong row is a problem. A damaged file is only a warning, as the rest of the cohort can still run."""
    awaited = {os.path.splitext(path)[0] for path in to_fetch if not os.path.exists(path)}
    for recording in cohort.recordings:
        durations_s = []
        for source, place in recording.sources:
            duration_s = None if os.path.splitext(source.path)[0] in awaited else _check(source, place, findings)
            # A list of beats does not say when its recording ended.
            if source.signal not in _BEAT_LISTS:
                durations_s.append(duration_s)
        if recording.complete and None not in durations_s:
            recording.duration_s = max(filter(None, durations_s), default=None)


def _check(source: Source, place: Place, findings: Findings) -> float | None:
    names_wfdb_record = os.path.isfile(f"{source.path}.hea")
    if not names_wfdb_record and findings.lacks_file(place, Path(source.path)):
        return None
    try:
        return check_source(source)
    except SourceError as error:
        findings.problem(place, str(error))
    except InputError as error:
        findings.warn(place, f"this signal will be marked as failed: {error}")
    return None
