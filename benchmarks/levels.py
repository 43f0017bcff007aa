"""Balanced accuracy of the headline model on the real studies, beside a plain SVM and shuffled labels.

Name studies to run others than eegmat and gudb. For eegmat it also gives the CPU time of all the classifiers.
"""

import sys

import numpy as np
import pandas as pd
from _measure import cpu_seconds, shared
from sklearn.impute import SimpleImputer
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from stressflow.learning.scores import score_confusion, subject_interval
from stressflow.levels._cohort import cohort_tables
from stressflow.levels._plan import plan_for
from stressflow.levels.evaluation import Outcome, cross_validate_headline
from stressflow.levels.windows import CALIBRATIONS, available_features, subject_windows
from stressflow.signals._pipeline import process_subject
from stressflow.study.load import load_study

SHUFFLES = 5


def balanced(outcome: Outcome) -> float:
    return score_confusion(outcome.test.confusion()).balanced_accuracy


def plain_svm(tested: pd.DataFrame, features: list[str]) -> float:
    model = make_pipeline(SimpleImputer(), StandardScaler(), SVC(class_weight="balanced"))
    called = cross_val_predict(
        model, tested[features], tested["condition"], groups=tested["subject"], cv=LeaveOneGroupOut()
    )
    return balanced_accuracy_score(tested["condition"], called)


def main(name: str) -> None:
    study = load_study(shared("studies", name, "study.yaml"))
    classes, settings, rng = study.conditions.levels, study.settings.levels, np.random.default_rng(0)
    tables = [
        subject_windows(subject, list(process_subject(subject, study.settings.signals)), study.conditions, settings)
        for subject in study.subjects
    ]
    windows = pd.concat(tables, ignore_index=True)
    features = available_features(windows, plan_for(windows, len(classes)).main)
    for calibration in CALIBRATIONS:
        outcome = cross_validate_headline(windows, classes, calibration, "subject", settings)
        tested, (low, high) = outcome.windows, subject_interval(outcome.test)
        labels = tested.groupby("subject")["condition"]
        shuffles = (tested.assign(condition=labels.transform(rng.permutation)) for _ in range(SHUFFLES))
        shuffled = np.mean(
            [balanced(cross_validate_headline(w, classes, calibration, "subject", settings)) for w in shuffles]
        )
        print(
            f"{name}, {calibration}: headline {balanced(outcome):.3f} ({low:.2f} to {high:.2f}), plain SVM "
            f"{plain_svm(tested, features):.3f}, shuffled {shuffled:.3f}; "
            f"{labels.ngroups} subjects, {len(tested)} windows"
        )
    if name == "eegmat":
        print(
            f"{name}: every classifier in {cpu_seconds(lambda: cohort_tables(windows, classes, settings), 1):.0f} CPU s"
        )


if __name__ == "__main__":
    for argument in sys.argv[1:] or ("eegmat", "gudb"):
        main(argument)
