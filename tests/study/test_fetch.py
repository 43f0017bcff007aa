"""Fetching, from a server on loopback and nowhere else."""

import hashlib
import http.server
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from stressflow.study.fetch import DownloadError, fetch
from stressflow.study.load import load_study
from stressflow.study.model import Download

CHECKOUT = Path(__file__).resolve().parents[2]
PRESETS = CHECKOUT / "config" / "studies"
BODY = b"0.1\t0.2\n" * 1000
CHECKSUM = hashlib.sha256(BODY).hexdigest()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.watch()
        answer = self.server.answers.pop(0) if self.server.answers else self.server.body
        if answer == "hang up":
            return
        if isinstance(answer, int):
            self.send_error(answer)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(BODY if answer == "cut" else answer)))
        self.end_headers()
        self.wfile.write(BODY[:100] if answer == "cut" else answer)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    """Gives its `answers` in turn, then `body`."""
    monkeypatch.setenv("no_proxy", "*")
    with http.server.HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.asked, server.answers, server.body, server.watch = [], [], BODY, lambda: None
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.mark.parametrize("checksum", [CHECKSUM, None])
def test_passing_faults_are_retried_and_no_part_is_ever_seen(server, tmp_path, checksum):
    target, seen = tmp_path / "new" / "a.tsv", []
    server.answers, server.watch = [503, "cut", "hang up", 429], lambda: seen.append(any(target.parent.iterdir()))
    fetch(Download(str(target), f"{server.url}/a.tsv", checksum), first_wait_s=0)
    assert seen == [False] * 5
    assert list(target.parent.iterdir()) == [target]
    assert target.read_bytes() == BODY


@pytest.mark.parametrize(
    ("answer", "checksum", "cause", "attempts"),
    [
        (b"other", CHECKSUM, f"not {CHECKSUM}", 3),
        ("cut", None, "closed after 100 of 8000 bytes", 3),
        (b"", None, "empty file", 3),
        (b"<!DOCTYPE html><p>Log in", None, "web page", 3),
        (500, None, "answered 500", 3),
        (404, None, "answered 404", 1),
    ],
)
def test_a_lasting_fault_leaves_no_file(server, tmp_path, answer, checksum, cause, attempts):
    server.body = answer
    with pytest.raises(DownloadError, match=f"{server.url}/a.tsv: .*{cause}"):
        fetch(Download(str(tmp_path / "a.tsv"), f"{server.url}/a.tsv", checksum), attempts=3, first_wait_s=0)
    assert len(server.asked) == attempts
    assert not list(tmp_path.iterdir())


def test_waits_double(server, tmp_path, monkeypatch):
    waits_s = []
    monkeypatch.setattr("stressflow.study.fetch.time.sleep", waits_s.append)
    server.answers = [503] * 3
    fetch(Download(str(tmp_path / "a.tsv"), f"{server.url}/a.tsv"))
    assert waits_s == [2, 4, 8]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("../a\ta", "not inside"), ("/a\ta", "not inside"), ("a\tfile:///a", "neither an http"), ("a\ta\t12", "sha256")],
)
def test_a_wrong_download_is_refused(folder, row, cause):
    (folder.path / "downloads.tsv").write_text(f"path\turl\tsha256\n{row}\n")
    folder.retype("name: trial", "name: trial\ndownloads: downloads.tsv\ndata_folder: .\nbase_url: http://127.0.0.1")
    (problem,) = folder.problems()
    assert cause in problem.cause


@pytest.mark.parametrize(
    ("name", "subjects", "signals", "checksums"),
    [("eegmat", 36, {"ecg"}, 72), ("gudb", 25, {"ecg"}, 0), ("drivedb", 10, {"ecg", "eda", "rsp"}, 20)],
)
def test_a_preset_lists_a_download_for_every_file(tmp_path, name, subjects, signals, checksums):
    study = load_study(PRESETS / name / "study.yaml", {"data_folder": str(tmp_path)})
    sources = [source for subject in study.subjects for source in subject.sources]
    assert (len(study.subjects), {source.signal for source in sources}) == (subjects, signals)
    assert {source.path for source in sources} <= {download.path for download in study.downloads}
    assert len({download.sha256 for download in study.downloads} - {None}) == checksums
    assert study.origin.licence and study.origin.citation


@pytest.mark.parametrize("name", ["eegmat", "drivedb"])
def test_checksums_are_the_publishers(shared, name):
    published = {tuple(line.split()) for line in (shared / "data" / name / "SHA256SUMS.txt").read_text().splitlines()}
    downloads = load_study(PRESETS / name / "study.yaml", check_files=False).downloads
    assert {(download.sha256, Path(download.path).name) for download in downloads} <= published


def test_the_workflow_fetches_what_is_missing_and_never_again(server, tmp_path):
    preset, base_url = PRESETS / "gudb" / "study.yaml", f"{server.url}/mirror"
    assert all(d.url.startswith(base_url) for d in load_study(preset, {"base_url": base_url}).downloads)
    pulses = np.exp(-(((np.arange(2500) / 250 % 0.8 - 0.4) / 0.012) ** 2))
    server.body = "".join(f"{value:.4f}\t0\t0\t0\t0\t0\n" for value in pulses).encode()
    data = tmp_path / "data" / "gudb" / "subject_03"
    for task in ("sitting", "walking", "jogging"):
        (data / task).mkdir(parents=True)
        (data / task / "ECG.tsv").write_bytes(server.body)

    def run(*options):
        command = [sys.executable, "-m", "snakemake", "-s", CHECKOUT / "Snakefile", "-d", tmp_path, "--cores", "1"]
        command += ["results/gudb/signals/03", *options, "--config", f"study={preset}", f"base_url={base_url}"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    said = run()
    assert "CC BY 3.0" in said and "Howell and Porr" in said
    assert sorted(server.asked) == [f"/mirror/subject_03/{task}/ECG.tsv" for task in ("hand_bike", "maths")]
    beats = tmp_path / "results" / "gudb" / "signals" / "03" / "maths" / "beats.tsv"
    assert len(beats.read_text().splitlines()) > 10
    assert "fetch" not in run("--dry-run", "--forceall").replace(tmp_path.name, "")
