"""Settings of the `heartbeat` analysis."""

from dataclasses import dataclass

from stressflow.study.settings._field import setting


@dataclass(frozen=True)
class HeartbeatSettings:
    order: int = setting(9, "Order of the published filter.", minimum=0)
