"""What the sensors make of the truth: waveforms with noise and artefacts."""

import numpy as np

from stressflow.signals.model import Mask
from stressflow.simulate._body import Body, Floats, breath_shape, wander

# Delay after the R peak (s), width (s) and height (mV) of the P, Q, R, S and T waves.
_WAVES = np.array(
    [(-0.17, 0.024, 0.13), (-0.028, 0.008, -0.12), (0, 0.0095, 1.1), (0.03, 0.01, -0.25), (0.26, 0.045, 0.3)]
)
_ECTOPIC_WAVES = np.array([(0, 0.025, 1.2), (0.06, 0.025, -0.4), (0.28, 0.06, -0.35)])
_MAINS_HZ = 60.0
_RISE_S, _DECAY_S = 0.7, 2.6
RESPONSE_PEAK_S = float(np.log(_DECAY_S / _RISE_S) * _RISE_S * _DECAY_S / (_DECAY_S - _RISE_S))


def draw_waves(rng: np.random.Generator) -> Floats:
    """One person's beat shape."""
    return _WAVES * np.exp(rng.normal(0, (0.05, 0.1, 0.2), _WAVES.shape))


def ecg_mv(body: Body, waves: Floats, rate_hz: float, rng: np.random.Generator) -> tuple[Floats, list[Mask]]:
    time_s = _clock(body, rate_hz)
    ecg = np.zeros_like(time_s)
    rr_s = np.diff(body.beats_s, prepend=body.beats_s[0] - body.traits.rr_s)
    # Mental effort flattens the T wave more than cold does.
    t_gain = np.interp(body.beats_s, body.time_s, 1 - 0.12 * body.state * (1 - 0.8 * body.cold))
    for beat, beat_s in enumerate(body.beats_s):
        shape = (_ECTOPIC_WAVES if body.ectopic[beat] else waves).copy()
        shape[-1] *= (np.sqrt(min(rr_s[beat], 1.2) / 0.85), 1, t_gain[beat])
        near = slice(max(int((beat_s - 0.3) * rate_hz), 0), int((beat_s + 0.6) * rate_hz))
        ecg[near] += np.exp(-0.5 * ((time_s[near, None] - beat_s - shape[:, 0]) / shape[:, 1]) ** 2) @ shape[:, 2]
    breath = _breathing(body, time_s)
    ecg = ecg * (1 + 0.06 * breath) + 0.08 * breath + 0.15 * _drift(body, time_s, 8.0, rng)
    ecg += 0.03 * np.sin(2 * np.pi * _MAINS_HZ * time_s) + rng.normal(0, 0.015, len(ecg))
    motion = _stretches(body, rng, "motion", every_s=500, length_s=(1.5, 4))
    for mask in motion:
        inside = _inside(time_s, mask)
        knots = np.arange(mask.start_s, mask.end_s + 0.04, 0.04)
        ecg[inside] += np.hanning(inside.sum()) * np.interp(time_s[inside], knots, rng.normal(0, 0.9, len(knots)))
    lead_off = _stretches(body, rng, "lead off", every_s=1500, length_s=(3, 8))
    for mask in lead_off:
        ecg[_inside(time_s, mask)] = 0.0
    return ecg, motion + lead_off


def eda_us(body: Body, rate_hz: float, rng: np.random.Generator) -> tuple[Floats, list[Mask]]:
    time_s = _clock(body, rate_hz)
    slow_state = np.convolve(np.pad(body.state, (239, 0), "edge"), np.full(240, 1 / 240), "valid")
    eda = body.traits.tonic_us * np.exp(0.08 * np.interp(time_s, body.time_s, slow_state))
    for onset_s, amplitude_us in zip(body.response_onsets_s, body.response_amplitudes_us, strict=True):
        eda += amplitude_us * _bateman(np.maximum(time_s - onset_s, 0)) / _bateman(np.array(RESPONSE_PEAK_S))
    drops = _stretches(body, rng, "motion", every_s=400, length_s=(0.5, 2))
    for mask in drops:
        eda[_inside(time_s, mask)] *= rng.uniform(0.5, 0.85)
    return eda + rng.normal(0, 0.003, len(eda)), drops


def respiration(body: Body, rate_hz: float, rng: np.random.Generator) -> tuple[Floats, list[Mask]]:
    time_s = _clock(body, rate_hz)
    belt = _breathing(body, time_s) + 0.3 * _drift(body, time_s, 40.0, rng) + rng.normal(0, 0.04, len(time_s))
    shifts = _stretches(body, rng, "motion", every_s=600, length_s=(1, 3))
    for mask in shifts:
        inside = _inside(time_s, mask)
        belt[inside] += rng.normal(0, 1.5) * np.hanning(inside.sum())
    return belt, shifts


def _clock(body: Body, rate_hz: float) -> Floats:
    return np.arange(round(np.ceil(body.time_s[-1]) * rate_hz)) / rate_hz


def _breathing(body: Body, time_s: Floats) -> Floats:
    phase = np.interp(time_s, body.time_s, body.breath_phase)
    return breath_shape(phase) * np.interp(time_s, body.time_s, body.breath_depth)


def _drift(body: Body, time_s: Floats, memory_s: float, rng: np.random.Generator) -> Floats:
    return np.interp(time_s, body.time_s, wander(rng, len(body.time_s), memory_s))


def _bateman(since_s: Floats) -> Floats:
    return np.exp(-since_s / _DECAY_S) - np.exp(-since_s / _RISE_S)


def _stretches(
    body: Body, rng: np.random.Generator, reason: str, every_s: float, length_s: tuple[float, float]
) -> list[Mask]:
    starts = np.sort(rng.uniform(5, body.time_s[-1] - 15, rng.poisson(body.time_s[-1] / every_s)))
    return [Mask(start, start + rng.uniform(*length_s), reason) for start in starts.tolist()]


def _inside(time_s: Floats, mask: Mask) -> np.ndarray:
    return (time_s >= mask.start_s) & (time_s < mask.end_s)
