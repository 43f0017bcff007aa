"""The classifiers of Nath et al. (2023): the fully connected network of Table 2, and the three of Table 5."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from stressflow.contrastive._adam import adam_start, adam_step
from stressflow.contrastive._dense import Layer, apply_dense, new_fcnn
from stressflow.study.settings.contrastive import CLASSIFIERS, ClassifierSettings

_BATCH = 64
_LEARNING_RATE = 1e-3


class FullyConnected(ClassifierMixin, BaseEstimator):
    """Table 2, trained by Adam on the cross-entropy. `history_` holds loss and accuracy, a row an epoch."""

    def __init__(self, epochs: int = 50, seed: int = 0) -> None:
        self.epochs, self.seed = epochs, seed

    def fit(self, features: NDArray[np.floating], labels: NDArray[np.generic]) -> "FullyConnected":
        self.classes_, truth = np.unique(labels, return_inverse=True)
        rng, inputs = np.random.default_rng(self.seed), np.asarray(features, np.float32)
        layers = new_fcnn(inputs.shape[1], len(self.classes_), rng)
        state, self.history_ = adam_start(layers), np.zeros((self.epochs, 2))
        for epoch in range(self.epochs):
            # The last batch is filled with rows that do not count, so that one shape is compiled.
            order = np.pad(rng.permutation(len(inputs)), (0, -len(inputs) % _BATCH), constant_values=-1)
            for rows in order.reshape(-1, _BATCH):
                layers, state, sums = _step(layers, state, inputs[rows], truth[rows], rows >= 0)
                self.history_[epoch] += np.asarray(sums) / len(inputs)
        self.layers_ = layers
        return self

    def predict(self, features: NDArray[np.floating]) -> NDArray[np.generic]:
        logits = np.asarray(_logits(self.layers_, np.asarray(features, np.float32)))
        return np.asarray(self.classes_[logits.argmax(axis=1)])


_logits = jax.jit(apply_dense)


@jax.jit
def _step(layers: tuple[Layer, ...], state: Any, inputs: Array, truth: Array, counts: Array) -> tuple[Any, Any, Array]:
    def mean_loss(weights: tuple[Layer, ...]) -> tuple[Array, Array]:
        logits = apply_dense(weights, inputs)
        loss = jnp.sum(counts * optax.softmax_cross_entropy_with_integer_labels(logits, truth))
        return loss / counts.sum(), jnp.array([loss, jnp.sum(counts & (logits.argmax(axis=1) == truth))])

    gradient, sums = jax.grad(mean_loss, has_aux=True)(layers)
    return *adam_step(layers, state, gradient, _LEARNING_RATE), sums


def new_classifier(name: str, settings: ClassifierSettings, seed: int = 0) -> Pipeline:
    """`random_forest`, `svm`, `xgboost` or `fcnn`, behind a median imputer and a scaler that are fitted with it."""
    imputer = SimpleImputer(strategy="median", keep_empty_features=True)
    return Pipeline([("impute", imputer), ("scale", StandardScaler()), ("classify", _model(name, settings, seed))])


def _model(name: str, settings: ClassifierSettings, seed: int) -> Any:
    if name == "fcnn":
        return FullyConnected(settings.fcnn_epochs, seed)
    if name == "random_forest":
        return RandomForestClassifier(settings.trees, max_depth=settings.forest_depth, random_state=seed)
    if name == "svm":
        return LinearSVC(C=settings.svm_c, dual=False, max_iter=10_000, random_state=seed)
    if name == "xgboost":
        from xgboost import XGBClassifier

        # XGBoost now starts from the class shares, which steps of 1e-5 never overcome; it used to start from 0.5.
        return XGBClassifier(
            n_estimators=settings.trees,
            max_depth=settings.xgboost_depth,
            learning_rate=settings.xgboost_rate,
            base_score=0.5,
            tree_method="exact",
            n_jobs=1,
            random_state=seed,
        )
    raise ValueError(f"unknown classifier {name!r}: choose from {', '.join(CLASSIFIERS)}")
