import numpy as np
import pytest

from tests.guards.narrow_integers import rewritten, run


@pytest.mark.parametrize(
    ("expression", "bits"),
    [
        ("10 ** np.arange(17)", 32),
        ("np.full(2, -1)", 32),
        ("np.ones(2).astype(int)", 32),
        ("np.cumsum(np.ones(2) > 0)", 32),
        ("3 * (np.ones(2) > 0)", 32),
        ("np.r_[1, 2]", 32),
        ("np.arange(2, dtype=np.int64)", 64),
        ("np.arange(2).astype(np.int64) * 5", 64),
        ("np.r_[np.flatnonzero([1]), 2]", 64),
    ],
)
def test_integers_are_as_wide_as_on_windows(expression, bits):
    namespace = {"np": np}
    run(rewritten(f"result = {expression}"), namespace)
    assert namespace["result"].itemsize * 8 == bits
