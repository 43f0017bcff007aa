"""One split's encoder: pretrained on its large part, then applied to every window."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stressflow.contrastive._checkpoint import pretrain_resumably
from stressflow.contrastive._parts import LARGE, divide
from stressflow.contrastive._plan import EncoderPlan
from stressflow.contrastive.network import _named_arrays, encode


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

    `features` has a row a window and `history` a row an epoch (loss, accuracy). The rest are the network's weights.
    """
    parts = divide(windows, classes, subjects, plan.split)
    unlabelled = values[parts.training[LARGE]]
    if len(unlabelled) < 2 or not len(parts.test):
        return {}
    # The augmentations assume an SD of 1. The first layer then takes over the scale, so it fits windows as they are.
    scale = np.median(unlabelled.std(axis=1))
    unlabelled /= scale
    training = pretrain_resumably(unlabelled, plan, checkpoints, threads)
    first, *others = training.network.convolutions
    network = training.network._replace(convolutions=(first._replace(weights=first.weights / scale), *others))
    return {
        "features": encode(network, values, threads),
        "history": training.history.reshape(plan.epochs, -1, 2).mean(axis=1),
        **_named_arrays(network),
    }
