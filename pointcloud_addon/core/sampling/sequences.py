"""Uniform numbers: pseudo-random ones, and Sobol's relatives of van der Corput's sequence."""

from functools import cache

import numpy as np

from ..arrays import Array

_DIGITS = 52
_INDEX_BITS = 40


def generator(seed: int, stream: int = 0) -> np.random.Generator:
    """A generator of our own. Streams of one seed are independent."""
    return np.random.Generator(np.random.SFC64([stream, int(seed)]))


def gaussians(numbers: Array) -> Array:
    """An even number of rows of uniform numbers as standard normal ones (Box and Muller)."""
    radii = np.sqrt(-2 * np.log1p(-numbers[0::2]))
    # Single precision is several times faster, and a direction needs no more.
    angles = (2 * np.pi * numbers[1::2]).astype(np.float32)
    return np.concatenate([radii * np.cos(angles), radii * np.sin(angles)])


def van_der_corput(count: int) -> Array:
    """0, 1/2, 1/4, 3/4, 1/8, ...: the whole numbers, mirrored in their binary point."""
    numbers = np.zeros(1)
    while len(numbers) < count:
        numbers = np.concatenate([numbers, numbers + 0.5 / len(numbers)])
    return numbers[:count]


class Sobol:
    """A scrambled sequence in the unit cube, read in blocks whose size is a power of two.

    The first coordinate is van der Corput's sequence. A random triangular matrix and a digital
    shift (Matoušek's scrambling) make each point uniform and keep the strata.
    """

    def __init__(self, dimensions: int, block: int, random: np.random.Generator) -> None:
        directions = np.array([_directions(axis) for axis in range(dimensions)], np.int64)
        self._directions = np.zeros_like(directions)
        for digit in range(_DIGITS):
            column = (1 << digit) | random.integers(0, 1 << digit, (dimensions, 1), np.int64)
            self._directions ^= ((directions >> digit) & 1) * column
        self._first = random.integers(0, 1 << _DIGITS, (dimensions, 1), np.int64)
        for bit in range(block.bit_length() - 1):
            self._first = np.hstack([self._first, self._first ^ self._directions[:, bit, None]])
        self._start = 0

    def next_block(self) -> Array:
        """(dimensions, block) numbers in [0, 1)."""
        bits = [bit for bit in range(_INDEX_BITS) if self._start >> bit & 1]
        offset = np.bitwise_xor.reduce(self._directions[:, bits], axis=1, keepdims=True)
        self._start += self._first.shape[1]
        numbers: Array = (self._first ^ offset) * 2.0**-_DIGITS
        return numbers


@cache
def _directions(axis: int) -> tuple[int, ...]:
    """Sobol's direction numbers, by the recurrence of an irreducible polynomial."""
    if axis == 0:
        odd = [1] * _INDEX_BITS
    else:
        polynomial = _irreducible(axis - 1)
        degree = polynomial.bit_length() - 1
        # Any odd starting values give the same strata; the polynomial's own digits vary them.
        odd = [(polynomial * (2 * bit + 1)) % (2 << bit) for bit in range(degree)]
        while len(odd) < _INDEX_BITS:
            value = odd[-degree]
            for back in range(1, degree + 1):
                if polynomial >> (degree - back) & 1:
                    value ^= odd[-back] << back
            odd.append(value)
    return tuple(value << (_DIGITS - 1 - bit) for bit, value in enumerate(odd))


@cache
def _irreducible(rank: int) -> int:
    """x + 1, x^2 + x + 1, ...: the irreducible polynomials over GF(2) but x, as bits."""
    smaller = [_irreducible(earlier) for earlier in range(rank)]
    candidate = smaller[-1] + 2 if smaller else 3
    while any(_divides(divisor, candidate) for divisor in smaller):
        candidate += 2
    return candidate


def _divides(divisor: int, polynomial: int) -> bool:
    while polynomial.bit_length() >= divisor.bit_length():
        polynomial ^= divisor << (polynomial.bit_length() - divisor.bit_length())
    return polynomial == 0
