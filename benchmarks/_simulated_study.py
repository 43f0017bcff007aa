"""Simulated ECG studies of any size, and the cost of a command that is run on one."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np
from _measure import CHECKOUT

from stressflow.simulate import _body, _sensors
from stressflow.simulate._protocol import Protocol
from stressflow.study.model import Event

TABLES = [f"results/sized/{name}.tsv" for name in ("quality", "spectra/conditions", "heartbeat/conditions")]


@dataclass(frozen=True)
class Cost:
    """CPU time of a command and all that it started, and the memory of the largest of those processes."""

    cpu_s: float
    wall_s: float
    peak_mb: float


def write_ecg(path: Path, seconds: float, rate_hz: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    protocol = Protocol(seed, 1.0, (Event("block", 0.0, seconds, "moderate"),), (), {})
    body = _body.live(protocol, "block", _body.draw_traits(rng), rng)
    ecg, _ = _sensors.ecg_mv(body, _sensors.draw_waves(rng), rate_hz, rng)
    edfio.Edf([edfio.EdfSignal(ecg, rate_hz, label="ECG", physical_dimension="mV")]).write(path)


def write_study(folder: Path, subjects: int, recordings: int, seconds: float, rate_hz: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["subject\trecording\tsignal\tpath\tcondition"]
    for number in range(subjects * recordings):
        subject, block = divmod(number, recordings)
        write_ecg(folder / f"{number}.edf", seconds, rate_hz, seed=number)
        rows.append(f"s{subject}\tblock{block}\tecg\t{number}.edf\tblock{block}")
    (folder / "recordings.tsv").write_text("\n".join(rows) + "\n")
    (folder / "study.yaml").write_text("name: sized\nsimulated: true\nrecordings: recordings.tsv\n")


def snakemake(*words: str) -> list[str]:
    return [sys.executable, "-m", "snakemake", *words, "--cores", "2", "--snakefile", str(CHECKOUT / "Snakefile")]


def cost(command: Sequence[str], folder: Path) -> Cost:
    started = time.monotonic()
    with (folder / "printed.txt").open("w") as printed:
        process = subprocess.Popen(command, cwd=folder, stdout=printed, stderr=printed)
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "printed.txt").read_text()[-3000:])
    return Cost(used.ru_utime + used.ru_stime, time.monotonic() - started, used.ru_maxrss / 1024)


def tables_cost(folder: Path) -> Cost:
    """Of the `signals`, `spectra` and `heartbeat` tables of the study in the folder."""
    return cost([*snakemake(*TABLES), "--config", "study=study.yaml"], folder)
