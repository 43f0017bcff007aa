"""`stressflow predict`: a saved `levels` model applied to new recordings."""

import math
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pandas as pd

from stressflow.errors import InputError
from stressflow.levels.model import load_model
from stressflow.levels.predict import predict
from stressflow.signals._pipeline import process_subject
from stressflow.study.load import load_study
from stressflow.study.model import Event, Source, Subject


def predictions(options: Namespace) -> pd.DataFrame:
    """Class probabilities over time for one file, or for every subject of a study file."""
    model = load_model(options.model)
    if model.simulated:
        print("The model was trained on simulated data: it says nothing about a real person.", file=sys.stderr)
    people = _from_study(options) if Path(options.input).suffix in (".yaml", ".yml") else [_from_file(options)]
    tables = []
    for subject in people:
        recordings = list(process_subject(subject, model.signal_settings))
        faults = [
            f"{signal} of {recording.name} is {quality.status}: {quality.reason}"
            for recording in recordings
            for signal, quality in recording.quality.items()
            if not quality.usable
        ]
        try:
            table = predict(model, recordings, baseline=subject.events, step_s=options.step_s)
        except InputError as error:
            faults.append(str(error))
        else:
            table.insert(0, "subject", subject.id)
            tables.append(table)
        for fault in faults:
            print(f"{subject.id}: {fault}", file=sys.stderr)
    if not tables:
        raise InputError(f"{options.input}: nothing could be scored")
    return pd.concat(tables, ignore_index=True)


def _from_study(options: Namespace) -> list[Subject]:
    """The study's subjects, with their baseline stretches as their only events."""
    if options.baseline or options.baseline_file or options.channel or options.rate_hz or options.unit:
        raise InputError(f"{options.input}: a study names its own baseline, channels, rates and units")
    study = load_study(options.input)
    return [
        replace(subject, events=tuple(e for e in subject.events if e.condition == study.conditions.baseline))
        for subject in study.subjects
    ]


def _from_file(options: Namespace) -> Subject:
    files = {"baseline": options.baseline_file, "recording": options.input}
    sources = tuple(
        Source(name, options.signal, path, options.channel, options.rate_hz, options.unit)
        for name, path in files.items()
        if path
    )
    events: tuple[Event, ...] = ()
    if options.baseline or options.baseline_file:
        start_s, end_s = options.baseline or (0.0, math.inf)
        events = (Event(sources[0].recording, start_s, end_s - start_s, "baseline"),)
    return Subject(Path(options.input).stem.lstrip("=+-@"), sources, events)
