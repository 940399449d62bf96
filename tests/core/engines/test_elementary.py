import math

import numba
import numpy as np
import pytest

from epiphase.core.compiled.elementary import exp, log


@numba.njit
def both(x):
    return exp(x), log(abs(x))


def test_exp_and_log_agree_with_the_c_library_to_the_last_digits():
    for x in [*np.linspace(-690, 690, 1000), *np.geomspace(1e-300, 2, 1000), 1 + 1e-9]:
        assert both(x) == pytest.approx((math.exp(x), math.log(abs(x))), rel=1e-15, abs=0)
    assert both(0.0) == (1, -math.inf)
