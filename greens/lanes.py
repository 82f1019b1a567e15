"""Complex arithmetic that the compiler can vectorize.

A row of numbers holds complex fields for LANES wavenumbers, real and imaginary parts apart and at fixed
offsets. Polynomials stand in for library calls, which would keep the loops scalar.
"""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from asperity.arrays import Array
from asperity.compiling import kernel

LANES = 32
FIELD = 2 * LANES

Matrix = tuple[complex, complex, complex, complex]  # 2 x 2, by rows

# Only fused multiply-adds are allowed: reassociation would undo the cancellation-free forms.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
# Functions compile faster without reference counting and the wrappers that they do not need.
_OPTIONS |= {"_nrt": False, "no_cfunc_wrapper": True}
_UNWRAPPED: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
lane_loop = numba.njit(**_UNWRAPPED)
# Unlike njit, this does not compile a function anew for each constant that it is called with.
inlined = register_jitable(forceinline=True, **_OPTIONS)
compiled = kernel(**_OPTIONS)

_EXP = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1))
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(7, -1, -1))


@inlined
def load(row: Array, field: int, lane: int) -> complex:
    return complex(row[field * FIELD + lane], row[field * FIELD + LANES + lane])


@inlined
def store(row: Array, field: int, lane: int, value: complex) -> None:
    row[field * FIELD + lane] = value.real
    row[field * FIELD + LANES + lane] = value.imag


@inlined
def load_matrix(row: Array, field: int, lane: int) -> Matrix:
    return (
        load(row, field, lane),
        load(row, field + 1, lane),
        load(row, field + 2, lane),
        load(row, field + 3, lane),
    )


@inlined
def store_matrix(row: Array, field: int, lane: int, m: Matrix) -> None:
    store(row, field, lane, m[0])
    store(row, field + 1, lane, m[1])
    store(row, field + 2, lane, m[2])
    store(row, field + 3, lane, m[3])


@inlined
def scaled(factor: float, z: complex) -> complex:
    return complex(factor * z.real, factor * z.imag)


@inlined
def reciprocal(z: complex) -> complex:
    return scaled(1 / (z.real * z.real + z.imag * z.imag), complex(z.real, -z.imag))


@inlined
def square_root(z: complex) -> complex:
    """The root with a positive real part."""
    large = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    small = 0.5 * z.imag / large
    right = z.real >= 0
    return complex(large if right else abs(small), small if right else math.copysign(large, z.imag))


@inlined
def _horner(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for index in range(len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inlined
def decay(z: complex) -> complex:
    """exp(-z) for Re z >= 0, good to 1e-13. It levels off at exp(-32), well clear of slow denormals."""
    size = _horner(_EXP, min(z.real, 32.0) * (-1 / 64))
    for _ in range(6):
        size *= size
    angle = 0.25 * (2 * np.pi * np.floor(z.imag * (0.5 / np.pi) + 0.5) - z.imag)
    cosine, sine = _horner(_COS, angle * angle), angle * _horner(_SIN, angle * angle)
    for _ in range(2):
        cosine, sine = cosine * cosine - sine * sine, 2 * sine * cosine
    return complex(size * cosine, size * sine)


@inlined
def product(m: Matrix, n: Matrix) -> Matrix:
    return (
        m[0] * n[0] + m[1] * n[2],
        m[0] * n[1] + m[1] * n[3],
        m[2] * n[0] + m[3] * n[2],
        m[2] * n[1] + m[3] * n[3],
    )


@inlined
def total(m: Matrix, n: Matrix) -> Matrix:
    return m[0] + n[0], m[1] + n[1], m[2] + n[2], m[3] + n[3]


@inlined
def inverse(m: Matrix) -> Matrix:
    scale = reciprocal(m[0] * m[3] - m[1] * m[2])
    return scale * m[3], -(scale * m[1]), -(scale * m[2]), scale * m[0]


@inlined
def mirrored(m: Matrix) -> Matrix:
    """The same operator with the vertical axis reversed."""
    return m[0], -m[1], -m[2], m[3]
