"""The rows of events.tsv from the annotations that are stored with the recordings."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from stressflow.errors import InputError
from stressflow.io.read import Annotation, describe, read_annotations
from stressflow.study._findings import folded
from stressflow.study._names import label_fault
from stressflow.study._schemas import TO_THE_END
from stressflow.study._sheets import Row
from stressflow.study._timed import OVERLAP_TOLERANCE_S
from stressflow.study.draft._sources import mark

# More markers than this are stimuli or beats, not changes of condition.
_MOST_MARKERS = 40
# Shorter texts and signs are codes of beats, rhythms and noise.
_NAME = re.compile(r"\w..")


@dataclass
class Events:
    rows: list[Row] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    spellings: dict[str, str] = field(default_factory=dict)


def find_events(recordings: list[Row]) -> Events:
    """Each recording's events, from the first of its files that has any."""
    events = Events()
    done = set()
    for row in {row["path"]: row for row in recordings}.values():
        if (ids := (row["subject"], row["recording"])) not in done and (own := _events_of(row, events)):
            events.rows += own
            done.add(ids)
    return events


def _events_of(source: Row, events: Events) -> list[Row]:
    path = Path(source["path"])
    try:
        end_s = describe(path).duration_s or math.inf
        annotations = [a for a in read_annotations(path) if a.onset_s < end_s]
    except InputError as error:
        events.doubts.append(f"No events could be read from {error}")
        return []
    stretches = [a for a in annotations if a.duration_s > 0]
    markers = [a for a in annotations if _NAME.match(a.text.strip())]
    if not stretches and [round(marker.onset_s) for marker in markers] == [0]:
        return []  # It only marks the start.
    if not stretches and len(markers) > _MOST_MARKERS:
        events.doubts.append(f"The {len(markers)} markers of {path.name} are too many to be conditions.")
        return []
    rows: list[Row] = []
    free_s, left_out = -math.inf, 0
    for stretch in stretches or _between_markers(markers):
        onset_s, stop_s = round(max(stretch.onset_s, 0), 6), round(min(stretch.onset_s + stretch.duration_s, end_s), 6)
        label = unicodedata.normalize("NFC", " ".join(stretch.text.split()))
        if stop_s <= onset_s:
            continue
        if not label or label_fault(label) or free_s - onset_s > min(OVERLAP_TOLERANCE_S, (stop_s - onset_s) / 2):
            left_out += 1
            continue
        onset_s, free_s = max(onset_s, free_s), stop_s
        rows.append(
            Row(
                source.place,
                subject=source["subject"],
                recording=source["recording"],
                onset=onset_s,
                duration=round(stop_s - onset_s, 6) if stop_s < end_s else TO_THE_END,
                condition=events.spellings.setdefault(folded(label), label),
            )
        )
        if not stretches:
            mark(rows[-1], "a marker, taken to last until the next; name its condition or delete the row")
    if left_out:
        events.doubts.append(
            f"Annotations of {path.name} that overlap an earlier one or have no usable name were left out: {left_out}."
        )
    return rows


def _between_markers(markers: list[Annotation]) -> Iterator[Annotation]:
    """Markers that all read the same, as a button's do, are numbered."""
    alike = len(markers) > 1 and len({marker.text for marker in markers}) == 1
    for at, marker in enumerate(markers):
        next_s = markers[at + 1].onset_s if at + 1 < len(markers) else math.inf
        yield Annotation(marker.onset_s, next_s - marker.onset_s, f"{marker.text}_{at + 1}" if alike else marker.text)
