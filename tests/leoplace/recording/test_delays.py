import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leoplace.recording.delays import CommonDelay, DelayDistribution


@given(st.integers(0, 99), st.sampled_from([1, 7, 300, 40_000]))
def test_percentiles_are_numpy_s(seed, size):
    rng, distribution = np.random.default_rng(seed), DelayDistribution()
    delays_ms = np.append(rng.lognormal(4, 2, 3 * size), np.nan)
    for part in np.array_split(rng.permutation(delays_ms), 4):
        distribution.add(part)
    assert distribution.percentiles_ms() == pytest.approx(np.nanpercentile(delays_ms, range(101)), rel=1e-3)


def test_the_common_delay_leaves_out_only_who_never_places():
    common, no = CommonDelay(3), np.nan
    common.add(*np.array([[10, 20], [no, no], [no, no]]))
    np.testing.assert_array_equal(common.means_ms(), [15, no, no])
    common.add(*np.array([[30, no, 50, 70], [34, 40, no, 78], [no, no, no, no]]))
    np.testing.assert_array_equal(common.means_ms(), [50, 56, no])
