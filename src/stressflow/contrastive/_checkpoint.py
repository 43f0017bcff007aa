"""Pretraining that goes on after an interruption."""

import hashlib
import os
import time
from pathlib import Path
from zipfile import BadZipFile

import jax
import numpy as np
from numpy.typing import NDArray

from stressflow._output.logs import terminal
from stressflow.contrastive._plan import EncoderPlan
from stressflow.contrastive.simclr import Training, pretrain, start_training

_METHOD_VERSION = 1
"""Raise this when a change of code changes what is learned, so that older checkpoints no longer match."""
SAVE_EVERY_S = 10.0


def pretrain_resumably(windows: NDArray[np.float32], plan: EncoderPlan, folder: Path, threads: int) -> Training:
    """The checkpoint is named by a digest of the windows and the plan, so that it can never serve another run.

    It stays when training ends: if the job runs again on the same windows, there is nothing left to do.
    """
    digest = hashlib.sha256(repr((_METHOD_VERSION, plan, windows.shape)).encode())
    digest.update(np.ascontiguousarray(windows).data)
    path, name = folder / f"{plan.split.name}-{digest.hexdigest()[:24]}.npz", f"{plan.split.name} encoder"
    training = _load(path, start_training(plan.split.seed))
    saved_steps, saved_at = len(training.history), time.monotonic()
    if saved_steps:
        terminal.info("%s: going on from step %d of its checkpoint", name, saved_steps)
    steps = pretrain(training, windows, plan.pretraining, plan.epochs, plan.split.seed, threads, name)
    for training in steps:
        if time.monotonic() - saved_at >= SAVE_EVERY_S:
            _save(path, training)
            saved_steps, saved_at = len(training.history), time.monotonic()
    if len(training.history) > saved_steps:
        _save(path, training)
    return training


def _save(path: Path, training: Training) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        np.savez(file, *jax.tree.leaves(training))
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def _load(path: Path, start: Training) -> Training:
    structure = jax.tree.structure(start)
    try:
        with path.open("rb") as file, np.load(file) as saved:
            return jax.tree.unflatten(structure, [saved[f"arr_{index}"] for index in range(structure.num_leaves)])
    except FileNotFoundError:
        return start
    except (BadZipFile, EOFError, KeyError, ValueError) as error:
        terminal.warning("%s is damaged (%s), so training starts again", path, error)
        return start
