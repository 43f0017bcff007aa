import re
import subprocess
import sys

import pytest

from stressflow import _runs


class Folder:
    """A working folder in which Snakemake is run as a user runs it."""

    def __init__(self, path, *config):
        self.path, self.config = path, config
        path.mkdir(exist_ok=True)

    def command(self, *words, config=(), snakefile=None):
        snakemake = [sys.executable, "-m", "snakemake", *words, "--cores", "2"]
        pairs = [*self.config, *config]
        return [
            *snakemake,
            "--snakefile",
            snakefile or _runs.home() / "Snakefile",
            *(["--config", *pairs] * bool(pairs)),
        ]

    def run(self, *words, succeeds=True, **options):
        """What the run printed."""
        done = subprocess.run(
            self.command(*words, **options),
            cwd=self.path,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        if (done.returncode == 0) != succeeds:
            pytest.fail(done.stdout[-3000:], pytrace=False)
        return done.stdout

    def planned(self, *words, **options):
        """The rule and the subject, or None, of each job that a run would start."""
        blocks = self.run("--dry-run", *words, **options).split("\nrule ")[1:]
        jobs = [block.split("\n\n")[0] for block in blocks]
        subjects = [re.search(r"wildcards:.*subject=(.*)", job) for job in jobs]
        return {(job.split(":")[0], subject and subject[1]) for job, subject in zip(jobs, subjects, strict=True)}


@pytest.fixture(scope="session")
def folder_type():
    return Folder
