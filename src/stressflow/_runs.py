"""Opening a study for a run, and what is said before and after it."""

import csv
import fcntl
import hashlib
import os
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from stressflow.errors import InputError
from stressflow.simulate._sheets import write_sheets
from stressflow.study._needs import left_out
from stressflow.study.load import load_settings, load_study
from stressflow.study.model import Study

_PACKAGE = Path(__file__).parent
_DEMO_FOLDER = Path("results", "demo", "data")
_ANALYSIS_CODE = ("signals", "pointprocess", "learning", "statistics.py", "_output")
_STAGE_CODE = {"simulate": (), "signals": ("io",), "report": ("_output",)}


def home() -> Path:
    """The folder of the Snakefile: inside the package once installed, else the checkout."""
    installed = _PACKAGE / "_workflow"
    return installed if installed.is_dir() else _PACKAGE.parents[1]


def study_file(name: str, home: Path) -> Path:
    """The study file that a path, a folder or a public study's name stands for."""
    candidates = (Path(name), Path(name, "study.yaml"), home / "config" / "studies" / name / "study.yaml")
    return next((path for path in candidates if path.is_file()), Path(name))


def open_study(config: Mapping[str, Any], home: Path, first: bool = True) -> Study:
    """The study that `config` names, or the demo, with the rest of `config` as overrides."""
    overrides = {key: value for key, value in config.items() if key != "study"}
    defaults = home / "config" / "config.yaml"
    if "study" in config:
        return load_study(study_file(str(config["study"]), home), overrides, defaults, check_files=first)
    if first:
        write_sheets(_DEMO_FOLDER, load_settings(defaults, overrides).simulate)
    return load_study(_DEMO_FOLDER / "study.yaml", overrides, defaults, check_files=False)


@cache
def code_digest(stage: str) -> str:
    """A digest of the source that a stage runs, so that results never outlive the code that made them."""
    digest = hashlib.sha256()
    for part in (_PACKAGE / name for name in (stage, *_STAGE_CODE.get(stage, _ANALYSIS_CODE))):
        for path in sorted(part.rglob("*")) if part.is_dir() else [part]:
            if path.suffix in (".py", ".html", ".css"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


def claim(results: str) -> None:
    """Keep other runs out of the results folder until this process ends, however it ends."""
    Path(results).mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(Path(results, ".lock"), os.O_CREAT | os.O_RDWR, 0o666), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"Another run is writing to {results}. Wait for it to end, or stop it.") from None
    except OSError:
        pass  # Some cluster file systems have no locks, which is no reason to refuse a run.


def opening_lines(study: Study) -> Iterator[str]:
    if study.origin.simulated:
        yield f"The study {study.name} is simulated."
    if study.origin.licence:
        yield f"Licence of the data: {study.origin.licence}"
    if study.origin.citation:
        yield f"Please cite: {study.origin.citation}"
    yield from study.warnings
    yield from left_out(study)


def closing_lines(results: str) -> Iterator[str]:
    """The signals that were not used, and where the report is."""
    if (quality := Path(results, "quality.tsv")).is_file():
        with quality.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file, delimiter="\t"):
                if row["status"] in ("failed", "unusable"):
                    yield "{status}: {signal} of subject {subject}, recording {recording}: {reason}".format(**row)
    if (index := Path(results, "report", "index.html")).is_file():
        yield f"The report is {index}"
