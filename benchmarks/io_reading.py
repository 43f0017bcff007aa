"""The cost of reading made-up recordings: time beside each format's usual library, and the memory for a day's ECG.

python benchmarks/io_reading.py speed    45 minutes at 2048 Hz, one channel of three
python benchmarks/io_reading.py memory   24 hours of ECG at 250 Hz (Linux only)
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from _measure import CHECKOUT, cpu_seconds

from stressflow.io.read import check_source, companion_files, read_waveform

sys.path.insert(0, str(CHECKOUT / "tests" / "io"))
import writers

READ_IN_A_NEW_PROCESS = """
import re, sys, time
from stressflow.io.read import read_waveform
from stressflow.study.model import Source
ecg = read_waveform(Source("", "ecg", sys.argv[1]))
peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(f"{ecg.duration_s / 3600:g}\\t{peak_kb / 1000:.0f}\\t{time.process_time():.1f}")
"""


def speed(folder: Path) -> None:
    import edfio
    import pandas as pd
    import wfdb

    peers = {
        writers.edf: ("edfio", lambda path: edfio.read_edf(path).signals[0].data),
        writers.wfdb: ("wfdb", lambda path: wfdb.rdrecord(str(path.with_suffix("")), channels=[0])),
        writers.text: ("pandas", lambda path: pd.read_csv(path, usecols=[0, 1])),
        writers.poly5: ("reading its bytes", Path.read_bytes),
    }
    channels = writers.signals(45 * 60 * 2048)
    print("format\tcheck_ms\tread_s\tpeer\tpeer_s\tratio")
    for write, (peer, read) in peers.items():
        path = write(folder, channels, 2048)
        row = writers.source(path)
        check_s = cpu_seconds(partial(check_source, row)) + cpu_seconds(partial(companion_files, path))
        ours_s, peer_s = cpu_seconds(partial(read_waveform, row)), cpu_seconds(partial(read, path))
        print(f"{write.__name__}\t{1000 * check_s:.1f}\t{ours_s:.3f}\t{peer}\t{peer_s:.3f}\t{ours_s / peer_s:.2f}")


def memory(folder: Path) -> None:
    channels = {"ECG": writers.signals(24 * 3600 * 250)["ECG"]}
    print("format\thours\tpeak_mb\tcpu_s")
    for write in writers.WRITERS:
        with tempfile.TemporaryDirectory(dir=folder) as own:
            path = write(Path(own), channels, 250)
            print(write.__name__, end="\t", flush=True)
            subprocess.run([sys.executable, "-c", READ_IN_A_NEW_PROCESS, str(path)], check=True)


if __name__ == "__main__":
    if sys.argv[1:] not in (["speed"], ["memory"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        {"speed": speed, "memory": memory}[sys.argv[1]](Path(scratch))
