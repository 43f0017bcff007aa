"""One split's encoder: pretrained on its large part, then applied to every window."""

from collections.abc import Sequence
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stressflow.contrastive._checkpoint import pretrain_resumably
from stressflow.contrastive._parts import LARGE, divide
from stressflow.contrastive._plan import EncoderPlan
from stressflow.contrastive.network import encode


def train_encoder(
    windows: pd.DataFrame,
    values: NDArray[np.float32],
    classes: Sequence[str],
    subjects: Sequence[str],
    plan: EncoderPlan,
    checkpoints: Path,
    threads: int = 1,
) -> dict[str, NDArray[np.floating]]:
    """The arrays of an encoder's file; none if the split has nothing to learn from or to test on.

    `features` has a row a window, `history` a row an epoch (loss, accuracy), and `scale` is what the ECG was divided
    by. The weights go by their place in `Network`, such as `convolutions.0.weights`.
    """
    parts = divide(windows, classes, subjects, plan.split)
    unlabelled = values[parts.training[LARGE]]
    if len(unlabelled) < 2 or not len(parts.test):
        return {}
    scale = np.median(unlabelled.std(axis=1))
    unlabelled /= scale
    training = pretrain_resumably(unlabelled, plan, checkpoints, threads)
    weights = jax.tree.leaves_with_path(training.network)
    return {
        "features": encode(training.network, values / scale, threads),
        "history": training.history.reshape(plan.epochs, -1, 2).mean(axis=1),
        "scale": scale,
        **{jax.tree_util.keystr(path, simple=True, separator="."): np.asarray(array) for path, array in weights},
    }
