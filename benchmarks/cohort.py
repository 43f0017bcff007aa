"""The workflow's tables against a plain script, on a simulated cohort of SWELL's size. About 15 minutes."""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd
from _simulated_study import cost, tables_cost, write_study

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--subjects", type=int, default=25)
subjects = parser.parse_args().subjects

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    write_study(folder, subjects, recordings=3, seconds=45 * 60, rate_hz=2048)
    ours = tables_cost(folder)
    print(f"workflow: {ours.cpu_s:.0f} s of CPU, {ours.wall_s:.0f} s in all, {ours.peak_mb:.0f} MB", flush=True)
    plain = cost([sys.executable, str(Path(__file__).resolve().with_name("_plain_script.py"))], folder)
    fitted = pd.read_csv(folder / "plain.tsv", sep="\t")["fitted"]
    print(f"plain script: {plain.cpu_s:.0f} s of CPU, {plain.wall_s:.0f} s in all, {plain.peak_mb:.0f} MB")
    print(f"pointprocess got through {fitted.sum()} of {len(fitted)} recordings")
    print(f"CPU time, workflow over script: {ours.cpu_s / plain.cpu_s:.2f}")
