"""The classifiers of Han et al., with all that is learned before them: filling, scaling, selection and tuning."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import AdaBoostClassifier, RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from stressflow.learning.splits import subject_folds
from stressflow.levels.selection import Selection, select_features
from stressflow.study.settings.levels import LevelsSettings

Matrix = NDArray[np.float64]
Labels = NDArray[np.integer]

# The grid search fits many models, and an SVM's cost grows faster than the square of its windows.
_MOST_TUNING_WINDOWS = 600


@dataclass(frozen=True)
class Preparation:
    """Median filling and min-max scaling, then the selected features if there is a selection."""

    scaler: Pipeline
    selection: Selection | None

    def apply(self, x: Matrix) -> Matrix:
        scaled = self.scaler.transform(x)
        return np.asarray(scaled if self.selection is None else scaled[:, self.selection.kept])


@dataclass(frozen=True)
class Classifier:
    """A fitted estimator, and the labels that it met in training."""

    estimator: Any
    labels: Labels

    def evidence(self, x: Matrix, classes: int) -> Matrix:
        """A column a class, greatest for the one predicted: the SVM's margins, or probabilities. -inf if never met."""
        if isinstance(self.estimator, OneVsRestClassifier):
            margins = self.estimator.decision_function(x)
            known = np.column_stack([-margins, margins]) if margins.ndim == 1 else margins
        else:
            known = self.estimator.predict_proba(x)
        evidence = np.full((len(x), classes), -np.inf)
        evidence[:, self.labels] = known
        return evidence


def prepare(x: Matrix, y: Labels, select: bool, settings: LevelsSettings) -> Preparation:
    """Learn the scaling, and the selection if asked, from training windows."""
    scaler = make_pipeline(SimpleImputer(strategy="median", keep_empty_features=True), MinMaxScaler()).fit(x)
    if not select:
        return Preparation(scaler, None)
    selection = select_features(scaler.transform(x), y, settings.trees, settings.elimination_share, settings.seed)
    return Preparation(scaler, selection)


def fit_classifier(name: str, x: Matrix, y: Labels, subjects: NDArray[Any], settings: LevelsSettings) -> Classifier:
    """Fit one of `CLASSIFIERS` to prepared windows. With nothing to learn from, it names the commonest class."""
    labels, codes = np.unique(y, return_inverse=True)
    # LDA divides by the spread within the classes.
    groups = [x[y == label] for label in labels] if name == "lda" else [x]
    learnable = len(labels) > 1 and any(np.ptp(group, axis=0).any() for group in groups)
    estimator = _estimator(name, x, codes, subjects, settings) if learnable else DummyClassifier()
    try:
        return Classifier(estimator.fit(x, codes), labels)
    except ValueError as error:
        if "worse than random" not in str(error):
            raise
        return Classifier(DummyClassifier().fit(x, codes), labels)  # AdaBoost found no stump that helps.


def tune_svm(x: Matrix, y: Labels, subjects: NDArray[Any], settings: LevelsSettings) -> tuple[float, float]:
    """The C and γ of best balanced accuracy on subjects left out in turn; on a tie, the smoothest.

    With one subject there is nobody to leave out, and the middle of the grid is taken.
    """
    penalties, gammas = sorted(settings.svm_c), sorted(settings.svm_gamma)
    sample = np.sort(np.random.default_rng(settings.seed).permutation(len(y))[:_MOST_TUNING_WINDOWS])
    x, y = x[sample], y[sample]
    folds = subject_folds(subjects[sample], settings.tuning_folds, settings.seed)
    if not folds or len(penalties) * len(gammas) == 1:
        return penalties[len(penalties) // 2], gammas[len(gammas) // 2]
    distances, merits = cdist(x, x, "sqeuclidean"), dict.fromkeys(product(penalties, gammas), 0.0)
    for gamma, fold in product(gammas, folds):
        kernel = np.exp(-gamma * distances[:, fold.train])
        for c in penalties:
            right = _one_against_rest(kernel[fold.train], y[fold.train], kernel[fold.test], c) == y[fold.test]
            merits[c, gamma] += (right / np.bincount(y)[y[fold.test]]).sum()
    return max(merits, key=lambda point: round(merits[point], 9))


def _one_against_rest(train_kernel: Matrix, y: Labels, test_kernel: Matrix, c: float) -> Labels:
    """What `OneVsRestClassifier(SVC())` predicts, at a fifth of the cost when the kernel is shared."""
    labels, margins = np.unique(y), []
    if len(labels) == 1:
        return np.repeat(labels, len(test_kernel))
    with config_context(skip_parameter_validation=True, assume_finite=True):
        for label in labels[1:] if len(labels) == 2 else labels:
            machine = SVC(C=c, kernel="precomputed").fit(train_kernel, y == label)
            margins.append(test_kernel[:, machine.support_] @ machine.dual_coef_[0] + machine.intercept_[0])
    return labels[(margins[0] > 0).astype(int) if len(labels) == 2 else np.argmax(margins, axis=0)]


def _estimator(name: str, x: Matrix, y: Labels, subjects: NDArray[Any], settings: LevelsSettings) -> Any:
    if name == "svm":
        c, gamma = tune_svm(x, y, subjects, settings)
        return OneVsRestClassifier(SVC(C=c, gamma=gamma))
    if name == "lda":
        return LinearDiscriminantAnalysis()
    if name == "knn":
        return KNeighborsClassifier(min(settings.neighbours, len(y)))
    if name == "adaboost":
        stump = DecisionTreeClassifier(max_depth=1)
        return AdaBoostClassifier(stump, n_estimators=settings.trees, random_state=settings.seed)
    if name == "random_forest":
        return RandomForestClassifier(settings.trees, random_state=settings.seed)
    if name == "xgboost":
        from xgboost import XGBClassifier  # Slow to import, and not every study asks for it.

        return XGBClassifier(n_estimators=settings.trees, max_depth=3, n_jobs=1, random_state=settings.seed)
    raise ValueError(f"no classifier is named {name!r}")
