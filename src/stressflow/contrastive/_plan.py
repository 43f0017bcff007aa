"""The part of the settings that each job depends on. The workflow imports this, so it imports nothing slow."""

from dataclasses import dataclass

from stressflow.study.settings.contrastive import ContrastiveSettings, PretrainingSettings


@dataclass(frozen=True)
class Cutting:
    """The settings on which the windows depend."""

    window_s: float
    step_s: float
    amplitude: str
    baseline_s: float

    @classmethod
    def of(cls, settings: ContrastiveSettings) -> "Cutting":
        return cls(settings.window_s, settings.step_s, settings.amplitude, settings.baseline_s)


@dataclass(frozen=True)
class Split:
    """The random split, or fold `number` (from 1) of the `folds` of the subject split."""

    kind: str
    seed: int
    number: int = 1
    folds: int = 1

    @property
    def name(self) -> str:
        return "random" if self.kind == "random" else f"subject{self.number}"


@dataclass(frozen=True)
class EncoderPlan:
    """The settings on which one encoder depends."""

    split: Split
    epochs: int
    pretraining: PretrainingSettings


def encoder_plans(settings: ContrastiveSettings, subjects: int) -> dict[str, EncoderPlan]:
    folds = min(settings.folds, subjects) if subjects > 1 else 0
    plans = [EncoderPlan(Split("random", settings.seed), settings.epochs, settings.pretraining)] + [
        EncoderPlan(Split("subject", settings.seed, number, folds), settings.subject_epochs, settings.pretraining)
        for number in range(1, folds + 1)
    ]
    return {plan.split.name: plan for plan in plans}
