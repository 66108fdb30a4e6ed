"""Remembers what follows from integer matrices alone, of which the crystals of one space group have few."""

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Integers

Result = TypeVar("Result")

_REMEMBERED = 4096  # calls: several for each space group in each convention


def cached_by_matrices(function: Callable[[Integers, Integers], Result]) -> Callable[[Integers, Integers], Result]:
    """Cache a function of two stacks of 3×3 matrices. One matrix arrives as a stack of one. Results are shared."""

    @functools.lru_cache(maxsize=_REMEMBERED)
    def from_bytes(one: bytes, other: bytes) -> Result:
        return function(_stack(one), _stack(other))

    @functools.wraps(function)
    def cached(one: Integers, other: Integers) -> Result:
        return from_bytes(one.astype(int, copy=False).tobytes(), other.astype(int, copy=False).tobytes())

    return cached


def _stack(data: bytes) -> Integers:
    return np.frombuffer(data, dtype=int).reshape(-1, 3, 3)
