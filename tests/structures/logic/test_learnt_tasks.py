import numpy as np
import pytest

import bddsig
from bddsig import InputError, mix_from_counts

TASKS = [bddsig.component(name, p=p) for name, p in zip("abc", (0.9, 0.5, 0.7), strict=True)]


@pytest.mark.parametrize("strength", [0, 1, 2.5])
@pytest.mark.parametrize("unseen", [False, True])
def test_bounds_are_those_of_the_extreme_dirichlet_priors(strength, unseen):
    counts, values = np.array([6, 3, 0]), [0.9, 0.5, 0.7]
    learnt = mix_from_counts(zip(TASKS, counts, strict=True), strength=strength, unseen=unseen)
    means = [(counts @ values + strength * v) / (9 + strength) for v in values + [0, 1] * unseen]
    assert learnt.reliability_bounds() == pytest.approx((min(means), max(means)))
    assert list(learnt.tasks) == [0, 1, 2] + ["unseen"] * unseen


def test_no_observations_and_mistakes():
    assert mix_from_counts([(TASKS[0], 0)], unseen=True).reliability_bounds() == (0, 1)
    for count, options, message in [
        (1.5, {}, "whole number"),
        (-1, {}, "count of task 0"),
        (0, {"strength": 0}, "above 0"),
        (1, {"names": ["unseen"], "unseen": True}, "rename"),
        (1, {"names": "ab"}, "names"),
    ]:
        with pytest.raises(InputError, match=message):
            mix_from_counts([(TASKS[0], count)], **options)
