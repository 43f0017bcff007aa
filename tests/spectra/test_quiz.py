from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest

from stressflow.spectra._quiz import FEATURES, motivation_classes, question_labels, quiz_features
from stressflow.study.model import Event, Subject, Trial

TRIALS = (
    Trial("a", 1, 1, 120, 4, True),
    Trial("a", 1, 2, 129, 10, False),
    Trial("a", 2, 1, 204, 20, False),
    Trial("a", 2, 2, 229, 10, True),
    Trial("a", 2, 3, 244, 6, True),
)


def test_labels_are_those_of_figure_2_7():
    time_s = np.array([119, 120, 123.9, 124, 128.9, 129, 139, 144, 250, 255])
    assert list(question_labels(TRIALS, time_s, 5)) == [0, 1, 1, -1, -1, 2, -2, 0, -1, 0]


def test_the_six_features():
    subject = Subject("007", (), (Event("a", 0, 120, "rest"), Event("a", 255, 120, "rest")), TRIALS)
    features = quiz_features([subject, Subject("no log", ())], 5)
    assert list(features["subject"]) == ["007"]
    assert features.loc[0, list(FEATURES)].to_list() == pytest.approx([375, 3 / 5, 1 / 2, 2 / 3, 7, 12])


def test_all_32_patterns_take_table_2_3_or_the_nearest_class():
    # In the table's order: duration, the two scores, and the two solving times. 1 is above the threshold.
    patterns = list(product((0, 1), repeat=5))
    features = pd.DataFrame(patterns, columns=["duration_s", "score_1", "score_2", "solving_1_s", "solving_2_s"])
    verdicts = dict(
        zip(patterns, map(tuple, motivation_classes(features)[["motivation", "match"]].values), strict=True)
    )
    assert verdicts[0, 1, 1, 0, 0] == ("highly motivated", "exact")
    assert verdicts[1, 1, 1, 1, 1] == ("motivated", "exact")
    assert verdicts[1, 0, 0, 1, 1] == ("low motivated", "exact")
    assert verdicts[0, 0, 0, 0, 0] == ("unmotivated", "exact")
    assert verdicts[1, 1, 1, 0, 0] == ("highly motivated", "nearest")
    assert verdicts[0, 1, 0, 0, 0] == ("unclassified", "tie")
    assert Counter(match for _, match in verdicts.values()) == {"exact": 4, "nearest": 12, "tie": 16}


def test_one_subject_or_one_run_gives_no_class():
    whole, cut = Subject("a", (), (), TRIALS), Subject("b", (), (), TRIALS[:2])
    assert list(motivation_classes(quiz_features([whole], 5))["match"]) == ["tie"]
    assert motivation_classes(quiz_features([whole, cut], 5)).loc[1, "match"] == "needs two runs"
