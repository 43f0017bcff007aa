"""Settings of ECG cleaning, beat detection and screening."""

from dataclasses import dataclass

from stressflow.study.settings._field import setting


@dataclass(frozen=True)
class EcgSettings:
    cleaning: str = setting("default", "Filter chain.", choices=("default", "spectra", "levels", "contrastive"))
    detector: str = setting("default", "Beat detector.", choices=("default", "pan_tompkins", "moriet_mahoudeaux"))
