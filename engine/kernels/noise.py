"""Gaussian noise in every lane: xoshiro128++ (Blackman and Vigna) into the Box-Muller transform.

The logarithm, sine and cosine are polynomials, good to a few parts in 10⁶. The tails reach 6.5σ.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from engine.kernels.compiler import inlined, kernel
from engine.kernels.lanes import LANES, bits_of, floats, from_bits, load, muladd, signed_value, sqrt, store


def _fit(function: Callable[..., Any], degree: int, low: float, high: float) -> tuple[np.float32, ...]:
    """Coefficients, highest power first, of the polynomial through the Chebyshev points."""
    series = Chebyshev.interpolate(function, degree, (low, high)).convert(kind=Polynomial)
    return tuple(np.float32(coefficient) for coefficient in series.coef[::-1])


_MINUS_TWO_LOG = _fit(lambda t: -2 * np.log1p(t) / t, 6, math.sqrt(0.5) - 1, math.sqrt(2) - 1)
_SINE = _fit(lambda square: np.sin(np.sqrt(square) * math.pi / 2) / np.sqrt(square), 3, 0, 1)
_COSINE = _fit(lambda square: np.cos(np.sqrt(square) * math.pi / 2), 4, 0, 1)
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.uint32))
_MANTISSA_BITS = 23
_MANTISSA = (1 << _MANTISSA_BITS) - 1
_TWO_LOG_TWO = 2 * math.log(2)


@inlined
def _polynomial(x: Any, coefficients: Any) -> Any:
    total = floats(coefficients[0])
    for power in range(1, len(coefficients)):
        total = muladd(total, x, coefficients[power])
    return total


@inlined
def _next_word(state: Any) -> Any:
    a, b, c, d = state
    total = a + d
    word = ((total << 7) | (total >> 25)) + a
    c ^= a
    d ^= b
    return word, (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21))


@inlined
def _radius(word: Any) -> Any:
    """√(-2 ln u) for u uniform on (0, 1], split as u = 2^(e - 31)·(1 + t) with 1 + t between √½ and √2."""
    shifted = bits_of(signed_value((word >> 1) | 1)) - _ROOT_HALF_BITS
    t = from_bits((shifted & _MANTISSA) + _ROOT_HALF_BITS) - 1.0
    halvings = signed_value(31 - (shifted >> _MANTISSA_BITS))
    return sqrt(muladd(t, _polynomial(t, _MINUS_TWO_LOG), halvings * _TWO_LOG_TWO))


@inlined
def gaussian_pair(state: Any) -> Any:
    """Two independent standard normals a lane, and the generator's next state."""
    first, state = _next_word(state)
    second, state = _next_word(state)
    # The angle covers half a circle; the spare lowest bit signs the radius for the other half.
    radius = from_bits(bits_of(_radius(first)) ^ (first << 31))
    angle = signed_value(second) * 2.0**-31
    square = angle * angle
    return radius * _polynomial(square, _COSINE), radius * angle * _polynomial(square, _SINE), state


@inlined
def load_state(words: np.ndarray) -> Any:
    return load(words, 0), load(words, 1), load(words, 2), load(words, 3)


@kernel("(uint32[:, ::1], float32[:, ::1])")
def _fill_gaussian(words: np.ndarray, out: np.ndarray) -> None:
    state = load_state(words)
    for row in range(0, len(out), 2):
        first, second, state = gaussian_pair(state)
        store(out, row, first)
        store(out, row + 1, second)


def random_words(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    """(rows, columns) uint32, for an even number of columns."""
    return rng.bit_generator.random_raw((rows, columns // 2)).view(np.uint32)


def gaussian(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    """(rows, columns) float32 standard normals."""
    out = np.empty((2 * math.ceil(rows * columns / (2 * LANES)), LANES), np.float32)
    _fill_gaussian(random_words(rng, 4, LANES), out)
    return out.ravel()[: rows * columns].reshape(rows, columns)
