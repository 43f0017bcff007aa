"""Settings of breath detection."""

from dataclasses import dataclass

from stressflow.study.settings._field import setting


@dataclass(frozen=True)
class RspSettings:
    min_cycle_s: float = setting(0.9, "Shortest breath that is kept.", above=0)
