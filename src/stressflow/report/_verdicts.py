"""A paper's figures and tables set beside ours, each with a computed verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stressflow.study.model import Origin

VERDICTS = ("reproduced", "differs", "different data", "lacks")


@dataclass(frozen=True)
class Comparison:
    """`agrees` is None where our value is missing or comes from other data."""

    label: str
    published: float
    ours: float | None
    tolerance: float | None
    agrees: bool | None


@dataclass(frozen=True)
class Item:
    id: str
    title: str
    verdict: str
    lacking: str
    comparisons: tuple[Comparison, ...]


def judge(paper: Mapping[str, Any], origin: Origin, indexes: Sequence[Mapping[str, Any]], lacking: str) -> list[Item]:
    """Judge each item of `paper` from the analysis's exhibits. `lacking` is why it did not run at all, if so."""
    same_data = not origin.simulated and paper["dataset"] is not None and origin.dataset.casefold() == paper["dataset"]
    values = {key: value for index in indexes for key, value in index["values"].items()}
    made = {item for index in indexes for exhibit in index["exhibits"] for item in exhibit["items"]}
    # What one subject lacks, the study lacks only if no other subject has it.
    lacks = {
        item: what
        for index in indexes
        for item, what in index["lacks"].items()
        if index["subject"] is None or item not in made
    }
    items = []
    for entry in paper["items"]:
        comparisons = tuple(_compare(value, values.get(value["key"]), same_data) for value in entry.get("values", ()))
        missing = lacking or lacks.get(entry["id"]) or ("" if entry["id"] in made else "usable data")
        if missing:
            verdict = "lacks"
        elif not same_data:
            verdict = "different data"
        else:
            verdict = "reproduced" if comparisons and all(c.agrees for c in comparisons) else "differs"
        items.append(Item(entry["id"], entry["title"], verdict, missing, comparisons))
    return items


def _compare(value: Mapping[str, Any], ours: float | None, same_data: bool) -> Comparison:
    published, tolerance = float(value["published"]), float(value.get("tolerance", 0))
    agrees = abs(ours - published) <= tolerance if same_data and ours is not None else None
    return Comparison(value["label"], published, ours, tolerance if same_data else None, agrees)
