"""What the kernels' decorators ask of numba in private ways."""

from sgc_sparse._base.accelerate import kernel, subroutine


@subroutine
def _either(is_first, first, second):
    return first if is_first else second


def _both(number):
    return _either(True, number, 2) + _either(False, 3, 10 * number)


def test_a_subroutine_is_compiled_once_whatever_constants_it_gets():
    assert kernel(_both)(5) == 55
    assert len(_either.signatures) == 1
