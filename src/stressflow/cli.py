"""The `stressflow` command. Each subcommand imports what it needs, so that the others start quickly."""

import argparse
import os
import shlex
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from stressflow import _runs
from stressflow.errors import InputError
from stressflow.study._needs import left_out
from stressflow.study.model import ANALYSES, SIGNALS

_TARGETS = ("all", "signals", *ANALYSES, "report")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["run"] and words[1:] not in (["-h"], ["--help"]):
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *_snakemake_arguments(words[1:])])
    options = _parser().parse_args(words)
    try:
        options.command(options)
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="stressflow", description="From physiological recordings to a report.")
    parser.add_argument("--version", action="version", version=f"stressflow {metadata.version('stressflow')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    commands.add_parser(
        "run",
        help="run a study, or the simulated demo",
        usage="stressflow run [STUDY.yaml] --cores N [TARGET...] [Snakemake options]",
        description=f"Writes results/<name>/ in the working folder. Targets: {', '.join(_TARGETS)}. "
        "STUDY may be a public study's name: eegmat, gudb, drivedb or swell. Without it the simulated demo runs.",
    )

    init = commands.add_parser("init", help="draft a study from the recordings in a folder")
    init.add_argument("folder", metavar="FOLDER")
    init.add_argument("--output", metavar="FOLDER", help="where to write the draft (default: beside the recordings)")
    init.set_defaults(command=_init)

    check = commands.add_parser("check", help="list every problem in a study")
    check.add_argument("study", metavar="STUDY.yaml")
    check.set_defaults(command=_check)

    predict = commands.add_parser("predict", help="apply a saved stress-level model to new recordings")
    predict.add_argument("model", metavar="MODEL", help="results/<name>/levels/model.json")
    predict.add_argument("input", metavar="FILE", help="one recording, or a study file for several signals or people")
    predict.add_argument("--signal", choices=SIGNALS, default="ecg", help="what the file holds (default: ecg)")
    predict.add_argument("--channel", help="as in recordings.tsv")
    predict.add_argument("--rate-hz", type=_positive, help="as in recordings.tsv")
    predict.add_argument("--unit", help="as in recordings.tsv")
    predict.add_argument("--baseline", type=_stretch, metavar="START:END", help="the seconds spent at rest")
    predict.add_argument("--baseline-file", metavar="FILE", help="a separate recording of the person at rest")
    predict.add_argument("--step-s", type=_positive, default=10.0, help="seconds between windows (default: 10)")
    predict.add_argument("--output", metavar="FILE.tsv", help="a new file to write (default: standard output)")
    predict.set_defaults(command=_predict)
    return parser


def _snakemake_arguments(words: Sequence[str]) -> list[str]:
    """Snakemake's command line for `stressflow run`."""
    home, passed, study = _runs.home(), list(words), None
    for place, word in enumerate(words):
        before = words[place - 1] if place else ""
        first = place == 0 and not word.startswith(("-", "results/")) and word not in _TARGETS
        if first or (word.endswith((".yaml", ".yml")) and "=" not in word and not before.startswith("--configfile")):
            study = _runs.study_file(passed.pop(place), home).absolute()
            break
    for place, word in enumerate(passed[1:], start=1):
        if passed[place - 1] == "--profile" and not Path(word).exists() and (home / "profiles" / word).is_dir():
            passed[place] = str(home / "profiles" / word)
    if not any(word.startswith(("-c", "--cores", "-j", "--jobs", "--profile")) for word in passed):
        passed = ["--cores", "all", *passed]
    config = []
    if study:
        # Snakemake keeps only the last --config, so the study joins the user's own if there is one.
        if own := [place for place, word in enumerate(passed) if word in ("--config", "-C")]:
            passed.insert(own[-1] + 1, f"study={study}")
        else:
            config = ["--config", f"study={study}"]
    return [*config, "--snakefile", str(home / "Snakefile"), *passed]


def _init(options: argparse.Namespace) -> None:
    from stressflow.study.draft import draft_study

    draft = draft_study(options.folder, options.output)
    print(f"Wrote {', '.join(map(str, draft.files))}.")
    for doubt in draft.doubts:
        print(f"TODO: {doubt}")
    print(f"Next: stressflow check {shlex.quote(str(draft.files[0]))}")


def _check(options: argparse.Namespace) -> None:
    study = _runs.open_study({"study": options.study}, _runs.home())
    for line in (*study.warnings, *left_out(study)):
        print(line)
    recordings = sum(len(subject.recordings) for subject in study.subjects)
    print(f"{study.name} is ready to run. Subjects: {len(study.subjects)}. Recordings: {recordings}.")


def _predict(options: argparse.Namespace) -> None:
    from stressflow._predicting import predictions

    if options.output and Path(options.output).exists():
        raise InputError(f"{options.output}: exists already, and is not overwritten")
    predictions(options).to_csv(options.output or sys.stdout, sep="\t", index=False, float_format="%.8g")


def _positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"{text} is not a number above 0")
    return float(text)


def _stretch(text: str) -> tuple[float, float]:
    try:
        start_s, end_s = map(float, text.split(":"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text} is not two numbers of seconds, as in 0:120") from None
    if not 0 <= start_s < end_s:
        raise argparse.ArgumentTypeError(f"{text} must start at 0 or later, and end after its start")
    return start_s, end_s
