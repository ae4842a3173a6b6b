"""Real Fourier transforms, and lengths at which they are quick."""

from functools import lru_cache
from typing import Any

from numpy.typing import NDArray

# SciPy's transforms keep their plans and single precision, which makes them the quicker ones.
# It is imported late, because a run with nothing to do needs none.


def rfft(values: NDArray[Any], length: int | None = None) -> NDArray[Any]:
    from scipy import fft

    transform: NDArray[Any] = fft.rfft(values, length)
    return transform


def irfft(values: NDArray[Any], length: int) -> NDArray[Any]:
    from scipy import fft

    transform: NDArray[Any] = fft.irfft(values, length)
    return transform


@lru_cache(maxsize=64)
def fast_length_above(length: int) -> int:
    from scipy import fft

    return int(fft.next_fast_len(length, real=True))


@lru_cache(maxsize=64)
def fast_length_below(length: int) -> int:
    from scipy import fft

    return int(fft.prev_fast_len(length, real=True))
