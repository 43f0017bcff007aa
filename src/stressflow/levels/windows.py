"""A subject's labelled windows, with their features under each calibration."""

from collections.abc import Sequence

import pandas as pd

from stressflow.levels._windows import (
    CALIBRATIONS,
    PLACE,
    REASONS,
    calibrated,
    calibration_stretch,
    measure_events,
    whole,
    withheld,
)
from stressflow.levels.features import FEATURES
from stressflow.signals.model import Recording
from stressflow.study.model import Conditions, Subject
from stressflow.study.settings.levels import LevelsSettings


def subject_windows(
    subject: Subject, recordings: Sequence[Recording], conditions: Conditions, settings: LevelsSettings
) -> pd.DataFrame:
    """A row for each window of `conditions.levels` and each calibration. None overlaps another or an event's edge.

    Where a signal gives no features, `<signal>_reason` says why; in the calibration stretch, none does.
    """
    wanted = (*conditions.levels, conditions.baseline)
    events = [e for recording in recordings for e in subject.events_of(recording.name) if e.condition in wanted]
    labelled = measure_events(recordings, events, settings.window_s, settings.min_coverage)
    everything = measure_events(recordings, whole(recordings), settings.window_s, settings.min_coverage)
    stretch = calibration_stretch(labelled[labelled["condition"] == conditions.baseline], settings.calibration_windows)
    tables = [
        withheld(calibrated(labelled, stretch), stretch),
        calibrated(labelled, None),
        calibrated(labelled, everything),
    ]
    table = pd.concat([t.assign(calibration=name) for name, t in zip(CALIBRATIONS, tables, strict=True)])
    table = table[table["condition"].isin(conditions.levels)].assign(subject=subject.id)
    return table[["subject", *PLACE, "calibration", *REASONS, *FEATURES]].reset_index(drop=True)
