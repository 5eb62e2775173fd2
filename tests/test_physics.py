import numpy as np
import pytest
from physics import error_db, noise, resample, sinc_sum


@pytest.mark.parametrize("one_sided", [False, True])
def test_the_fast_truth_is_the_literal_sinc_sum(rng, one_sided):
    x = noise(rng, 300)
    expected = sinc_sum(x, -7.3 + 1.001 * np.arange(320), one_sided)
    assert error_db(resample(x, -7.3, 1.001, 320, one_sided), expected) < -80
