"""Settings of skin-conductance processing."""

from dataclasses import dataclass

from stressflow.study.settings._field import setting


@dataclass(frozen=True)
class EdaSettings:
    response_threshold_us: float = setting(0.1, "Least phasic peak that counts as a response.", above=0)
