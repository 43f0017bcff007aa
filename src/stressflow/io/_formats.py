"""Which reader a file belongs to."""

from pathlib import Path

from stressflow.io import _e4, _edf, _wfdb
from stressflow.io._contents import Contents
from stressflow.io._layout import find_layout, head_lines
from stressflow.io._text import open_text


def _is_wfdb(path: Path) -> bool:
    named_by_record = not path.exists() and Path(f"{path}.hea").is_file()
    return path.suffix == ".hea" or named_by_record or (path.suffix == ".dat" and path.with_suffix(".hea").is_file())


def open_file(path: Path) -> Contents:
    suffix = path.suffix.lower()
    if suffix in (".edf", ".bdf"):
        return _edf.open_edf(path)
    if _is_wfdb(path):
        return _wfdb.open_record(path)
    if suffix in _wfdb.ANNOTATION_SUFFIXES:
        return _wfdb.open_annotations(path)
    head = head_lines(path)
    if _e4.is_e4(head):
        return _e4.open_e4(path, head)
    return open_text(path, head, find_layout(head))


def needed_files(path: Path) -> list[Path]:
    if _is_wfdb(path):
        return _wfdb.record_files(path)
    return _e4.clock_files(path)
