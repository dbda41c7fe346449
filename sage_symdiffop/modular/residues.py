r"""
Arithmetic modulo many primes at once

Residues modulo primes below `2^{23}` are held as ``float64`` integers of least absolute value. A
sum of 480 products of two of them is below `2^{53}`, so it is computed exactly, and BLAS does the
work of reducing integers, evaluating polynomials and Chinese remaindering. The argument ``p`` is an
array of primes that broadcasts against the residues.

EXAMPLES::

    sage: from sage_symdiffop.modular.residues import chinese_remainder, from_limbs, to_limbs
    sage: primes = [int(8388593), int(8388587), int(8388581)]
    sage: residues = from_limbs(to_limbs([int(-10^20), int(7)]), primes)
    sage: chinese_remainder(residues, primes)
    [-100000000000000000000, 7]
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import gmpy2
import numpy as np

from ..aliases import Array

# This many products of residues can be added before a reduction.
FLOAT_TERMS = 480


def reduce(a: Array, p: Array) -> Array:
    """
    Reduce the array ``a`` in place, and return it.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.residues import reduce
        sage: reduce(numpy.array([6, 10], float), float(7)).tolist()
        [-1.0, 3.0]
    """
    q = a / p
    np.rint(q, out=q)
    q *= p
    a -= q
    return a


def product(a: Array, b: Array, p: Array, terms: int = FLOAT_TERMS) -> Array:
    """
    Return the matrix product ``a @ b``, reduced after every so many ``terms``.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.residues import product
        sage: product(numpy.ones((1, 1000)), numpy.ones((1000, 1)), float(7)).tolist()
        [[-1.0]]
    """
    if a.shape[-1] <= terms:
        return reduce(a @ b, p)
    result = reduce(a[..., :terms] @ b[..., :terms, :], p)
    for k in range(terms, a.shape[-1], terms):
        result += a[..., k : k + terms] @ b[..., k : k + terms, :]
        reduce(result, p)
    return result


def geometric(ratio: Array, length: int, p: Array) -> Array:
    """
    Return the first ``length`` powers of a column of residues, one row for each.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.residues import geometric
        sage: geometric(numpy.array([[2], [3]], float), 4, float(7)).tolist()
        [[1.0, 2.0, -3.0, 1.0], [1.0, 3.0, 2.0, -1.0]]
    """
    result, step = np.ones_like(ratio), reduce(ratio.copy(), p)
    while result.shape[1] < length:
        both = reduce(np.concatenate([result, step], axis=1) * step, p)
        result, step = np.concatenate([result, both[:, :-1]], axis=1), both[:, -1:]
    return result[:, :length]


def power(a: Array, exponent: int, p: Array) -> Array:
    """
    Raise each residue to a non-negative power.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.residues import power
        sage: power(numpy.array([2, 3], float), 5, float(7)).tolist()
        [-3.0, -2.0]
    """
    result = np.ones_like(a)
    for bit in f"{int(exponent):b}":
        result = reduce(result * result, p)
        if bit == "1":
            result = reduce(result * a, p)
    return result


def invert_rows(a: Array, p: Array) -> Array:
    """
    Invert each entry of a matrix with one prime a row; a row that holds a zero becomes zero.

    ALGORITHM:

    Montgomery's trick on a product tree: few true inversions.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.residues import invert_rows
        sage: a = numpy.array([[1, 2, 3], [1, 0, 3]], float)
        sage: invert_rows(a, numpy.full((2, 1), 7.0r)).tolist()
        [[1.0, -3.0, -2.0], [0.0, 0.0, 0.0]]
    """
    rows, length = a.shape
    # A level of the tree costs as much as some dozens of true inversions.
    height = min((a.size // 64).bit_length(), (length - 1).bit_length())
    width = -(-length >> height)
    padded = np.ones((rows, width << height))
    padded[:, :length] = a
    level = padded.reshape(rows, -1, width).transpose(1, 0, 2).reshape(-1, rows * width)
    level, tree = level.astype(np.int64), []
    moduli = p.astype(np.int64).repeat(width)
    for _ in range(height):
        tree.append(level.reshape(2, -1, len(moduli)))
        level = tree[-1][0] * tree[-1][1] % moduli
    units = level.reshape(rows, width).all(axis=1).repeat(width)
    tops = np.where(units, level[0], 1).tolist()
    level = np.fromiter(map(gmpy2.invert, tops, moduli.tolist()), np.int64, len(tops)) * units
    for halves in reversed(tree):
        level = level.reshape(-1, len(moduli)) * halves[::-1] % moduli
    level = level.reshape(-1, rows, width).transpose(1, 0, 2).reshape(rows, -1)[:, :length]
    return reduce(level.astype(float), p)


def to_limbs(integers: Sequence[int]) -> Array:
    """
    Return the digits in base `2^{16}` of Python integers, one column each; the last is signed.

    EXAMPLES::

        sage: from sage_symdiffop.modular.residues import to_limbs
        sage: to_limbs([int(2^16 + 5), int(-1)]).tolist()
        [[5.0, 65535.0], [1.0, -1.0]]
    """
    count = max(max(integers), -min(integers)).bit_length() // 16 + 1
    data = b"".join([c.to_bytes(2 * count, "little", signed=True) for c in integers])
    digits = np.frombuffer(data, "<u2").reshape(-1, count).astype(float)
    digits[:, -1] = np.frombuffer(data, "<i2")[count - 1 :: count]
    return digits.T


def from_limbs(limbs: Array, primes: Sequence[int], base: int = 16) -> Array:
    """
    Return the residues, one row for each prime, of integers with limbs of at most ``base`` bits.

    EXAMPLES::

        sage: from sage_symdiffop.modular.residues import from_limbs, to_limbs
        sage: from_limbs(to_limbs([int(10^30), int(-1)]), [7, 11]).tolist()
        [[1.0, -1.0], [1.0, -1.0]]
    """
    powers, p = _radix(tuple(primes), max(1 << len(limbs).bit_length(), 64), base)
    return product(powers[:, : len(limbs)], limbs, p, FLOAT_TERMS >> max(base - 22, 0))


def from_digits(digits: Array, base: int) -> list[int]:
    """
    Return the integers whose digits in base `2^{16}` or `2^{24}` are the columns of ``digits``.

    A digit may be any 62-bit integer, if the number fits in as many digits with its sign. The array
    is overwritten.

    EXAMPLES::

        sage: from sage_symdiffop.modular.residues import from_digits
        sage: from_digits(matrix([[2^20, 1], [0, -1]]).numpy(int), 16r)
        [1048576, -65535]
    """
    for low, high in zip(digits, digits[1:]):
        high += low >> base
    if base == 16:
        data = np.ascontiguousarray(digits.T, "<u2")
    else:
        data = np.ascontiguousarray(digits.T, "<u4").view("V4").view([("", "V3"), ("", "V1")])["f0"]
    chunks = np.ascontiguousarray(data).view(f"V{base // 8 * len(digits)}").ravel().tolist()
    values = [int.from_bytes(chunk, "little") for chunk in chunks]
    modulus = 1 << base * len(digits)
    return [c - modulus if sign else c for c, sign in zip(values, (digits[-1] < 0).tolist())]


@lru_cache(maxsize=4)
def _radix(primes: tuple[int, ...], length: int, base: int) -> tuple[Array, Array]:
    p = np.array(primes, float)[:, None]
    return geometric(np.full_like(p, 2**base), length, p), p


def chinese_remainder(residues: Array, primes: Sequence[int]) -> list[int]:
    """
    Return integers with the given residues, one for each column.

    They are the least in absolute value, but for rounding very near half the modulus.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.residues import chinese_remainder
        sage: chinese_remainder(numpy.array([[2, -1], [1, -1]], float), [int(7), int(11)])
        [23, -1]
    """
    modulus = math.prod(primes)
    cofactors = [modulus // q for q in primes]
    p = np.array(primes, float)[:, None]
    units = reduce(np.array([[pow(c % q, -1, q)] for c, q in zip(cofactors, primes)], float), p)
    digits = to_limbs([*cofactors, -modulus])
    step, result = max(2**22 // len(digits), 1), []
    for start in range(0, residues.shape[1], step):
        terms = reduce(residues[:, start : start + step] * units, p)
        terms = np.vstack([terms, np.rint((terms / p).sum(axis=0))])
        # A digit times a residue has 38 bits: 2^14 of them add up exactly.
        sums = np.zeros((len(digits), terms.shape[1]), np.int64)
        for k in range(0, len(terms), 2**14):
            sums += (digits[:, k : k + 2**14] @ terms[k : k + 2**14]).astype(np.int64)
        result += from_digits(sums, 16)
    return result
