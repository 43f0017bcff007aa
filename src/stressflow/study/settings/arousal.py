"""Settings of the `arousal` analysis."""

from dataclasses import dataclass

from stressflow.study.settings._field import setting


@dataclass(frozen=True)
class ArousalSettings:
    max_iterations: int = setting(200, "EM stops here if it has not converged.", minimum=1)
