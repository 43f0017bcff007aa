"""Breath detection on BIDMC: pooled F1 within 1 s of the first annotator, beside NeuroKit2 and the second annotator."""

import time

import neurokit2 as nk
import numpy as np
import pandas as pd
from _measure import shared

from stressflow.io.model import Waveform
from stressflow.signals.rsp import process_rsp
from stressflow.study.settings.rsp import RspSettings

RATE_HZ = 125
TOLERANCE_S = 1.0


def ours(values: np.ndarray, detector: str) -> np.ndarray:
    _, breaths, _ = process_rsp(Waveform(values, RATE_HZ), RspSettings(detector=detector))
    return np.empty(0) if breaths is None else breaths.peak_s


def neurokit(values: np.ndarray) -> np.ndarray:
    _, found = nk.rsp_peaks(nk.rsp_clean(values, RATE_HZ), RATE_HZ)
    return np.asarray(found["RSP_Peaks"]) / RATE_HZ


def disturbed(values: np.ndarray) -> np.ndarray:
    """With noise, a heartbeat's ripple and drift of 0.3, 0.3 and 2 times the signal's SD."""
    time_s = np.arange(len(values)) / RATE_HZ
    ripple, drift = (np.sqrt(2) * np.sin(2 * np.pi * hz * time_s) for hz in (1.2, 0.01))
    return values + values.std() * (0.3 * np.random.default_rng(0).normal(size=len(values)) + 0.3 * ripple + 2 * drift)


def matches(found_s: np.ndarray, marked_s: np.ndarray) -> int:
    """How many marks have a detection of their own."""
    count = place = 0
    for mark_s in marked_s:
        place = max(place, int(np.searchsorted(found_s, mark_s - TOLERANCE_S)))
        if place < len(found_s) and found_s[place] <= mark_s + TOLERANCE_S:
            count, place = count + 1, place + 1
    return count


def pooled_f1(rows: pd.DataFrame) -> float:
    return 2 * rows["matched"].sum() / (rows["found"].sum() + rows["marked"].sum())


def main() -> None:
    methods = {
        "default": lambda values, _: ours(values, "default"),
        "moving_average": lambda values, _: ours(values, "moving_average"),
        "NeuroKit2": lambda values, _: neurokit(values),
        "default, disturbed": lambda values, _: ours(disturbed(values), "default"),
        "NeuroKit2, disturbed": lambda values, _: neurokit(disturbed(values)),
        "second annotator": lambda _, second_s: second_s,
    }
    rows = []
    for path in sorted(shared("data", "bidmc").glob("*_Breaths.csv")):
        marks = pd.read_csv(path).apply(pd.to_numeric, errors="coerce")
        first_s, second_s = (np.sort(marks[column].dropna()) / RATE_HZ for column in marks)
        values = pd.read_csv(path.with_name(path.name.replace("Breaths.csv", "resp_ecg.csv.gz")))["RESP"].to_numpy()
        for name, method in methods.items():
            started = time.process_time()
            found_s = method(values, second_s)
            cost_s = time.process_time() - started
            rows.append((name, int(path.name[6:8]), matches(found_s, first_s), len(found_s), len(first_s), cost_s))
    table = pd.DataFrame(rows, columns=["method", "record", "matched", "found", "marked", "cpu_s"])
    print(f"{'':22}{'F1':>7}{'odd':>7}{'even':>7}{'worst':>7}{'CPU s':>7}")
    for name, own in table.groupby("method", sort=False):
        parts = own, own[own["record"] % 2 == 1], own[own["record"] % 2 == 0]
        scores = [*map(pooled_f1, parts), min(pooled_f1(record) for _, record in own.groupby("record"))]
        print(f"{name:22}{''.join(f'{score:7.3f}' for score in scores)}{own['cpu_s'].sum():7.2f}")


if __name__ == "__main__":
    main()
