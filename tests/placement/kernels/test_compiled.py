import pickle

import numba
import numpy as np
import pytest

from placement.kernels.compiled import TESTED_NUMBA, Repeated, uses_internals


def last(values):
    if len(values) == 0:
        raise IndexError("empty")
    return values[-1]


@pytest.mark.parametrize("compiled", [numba.njit, lambda function: function])
def test_a_repeated_kernel_reads_each_call_s_arguments_and_raises_its_errors(compiled):
    repeated = Repeated(compiled(last))
    assert [repeated(np.arange(size)) for size in (3, 9, 5)] == [2, 8, 4]
    with pytest.raises(IndexError, match="empty"):
        repeated(np.arange(0))
    assert pickle.loads(pickle.dumps(repeated))(np.arange(7)) == 6


def test_numba_s_internals_are_used_only_with_a_tested_version_and_unless_declined():
    tested = f"{TESTED_NUMBA[0]}.3"
    assert uses_internals(tested, None)
    assert not uses_internals(tested, "public")
    assert not uses_internals("0.999.0", None)
    assert not uses_internals(f"{TESTED_NUMBA[0]}0.1", None)


def test_each_caller_gets_the_version_for_its_own_types():
    kernel = numba.njit(last)
    whole, real = Repeated(kernel), Repeated(kernel)
    for _ in range(3):
        assert (whole(np.array([1, 2])), real(np.array([0.5, 1.5]))) == (2, 1.5)
