"""`stressflow predict`, as a user calls it."""

import io

import numpy as np
import pandas as pd
import pytest

from stressflow.cli import main
from stressflow.levels._cohort import study_model
from stressflow.levels.model import save_model
from stressflow.study.settings import SignalsSettings


@pytest.fixture
def run(cohort, conditions, quick, person, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_model(study_model(cohort, conditions.levels, quick, SignalsSettings(), "s", False), "model.json")
    np.savetxt("new.txt", person(30, signals=("beats",))[1][0].beats.time_s, fmt="%.4f")

    def command(*words):
        code = main(["predict", "model.json", *words, "--step-s", "60"])
        output, notes = capsys.readouterr()
        return code, pd.read_csv(io.StringIO(output), sep="\t", dtype={"predicted": str}) if output else None, notes

    return command


BEATS = ("new.txt", "--signal", "beats", "--unit", "s")


def test_a_file_and_a_study_give_the_same_levels_over_time(run, tmp_path):
    code, table, notes = run(*BEATS, "--baseline", "0:180")
    assert (code, notes) == (0, "")
    assert table["predicted"].tolist()[1:] == ["rest", "rest", "$mild$", "$mild$", "007", "007"]
    (tmp_path / "study.yaml").write_text(
        "name: s\nrecordings: recordings.tsv\nevents: events.tsv\nconditions: {baseline: calm}\n"
    )
    (tmp_path / "recordings.tsv").write_text(
        "subject\trecording\tsignal\tpath\tunit\nnew\trecording\tbeats\tnew.txt\ts\n"
    )
    (tmp_path / "events.tsv").write_text(
        "subject\trecording\tonset\tduration\tcondition\nnew\trecording\t0\t180\tcalm\n"
    )
    assert run("study.yaml")[1].equals(table)


def test_a_separate_file_can_be_the_baseline(run):
    within = run(*BEATS, "--baseline", "0:60")[1]
    apart = run(*BEATS, "--baseline-file", "new.txt")[1].query("recording == 'recording'")
    assert apart["p_rest"].notna().all()
    assert apart["p_rest"].tolist()[1:] == pytest.approx(within["p_rest"].tolist()[1:])


def test_without_a_baseline_it_says_that_it_is_uncalibrated(run):
    code, table, notes = run(*BEATS)
    assert (code, set(table["calibration"])) == (0, {"none"})
    assert "no baseline was given" in notes


@pytest.mark.parametrize(("words", "cause"), [(["gone.edf"], "gone.edf"), ([*BEATS, "--baseline", "0:20"], "no whole")])
def test_what_cannot_be_scored_ends_in_an_error_that_names_the_cause(run, words, cause):
    code, table, notes = run(*words)
    assert (code, table) == (1, None)
    assert cause in notes
