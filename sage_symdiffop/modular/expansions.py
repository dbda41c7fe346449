r"""
Taylor series modulo many primes at once

Each prime has a point of its own. An array of series is ``f[prime, row, term]``, in the arithmetic
of :mod:`~sage_symdiffop.modular.residues`. Products are matrix products. A recurrence has too few
terms in a step for BLAS, and runs on integers, which one call reduces.
"""

import math
import random
from collections.abc import Sequence

import numpy as np
from gmpy2 import invert

from ..aliases import Array
from .residues import FLOAT_TERMS, product, reduce

# Terms of a product that one matrix product gives.
_BLOCK = 32


def window(a: Array, start: int, shape: Sequence[int], steps: Sequence[int]) -> Array:
    """
    Return the view of a contiguous array whose indices move by ``steps`` entries from ``start``.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.expansions import window
        sage: window(numpy.arange(3r), 1r, (2r, 2r), (-1r, 1r)).tolist()
        [[1, 2], [0, 1]]
    """
    return np.ndarray(shape, a.dtype, a, start * a.itemsize, [k * a.itemsize for k in steps])


def reciprocal(a: Array, primes: Sequence[int]) -> Array:
    """
    Return the inverse of one residue for each prime, or 0 for 0, as a column that is not centred.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.expansions import reciprocal
        sage: reciprocal(numpy.array([2, 0], float), [7r, 11r]).tolist()
        [[4.0], [0.0]]
    """
    values = [c and int(invert(c, p)) for c, p in zip(map(int, a.tolist()), primes)]
    return np.array(values, float)[:, None]


class Expansions:
    """
    Series of up to ``length`` terms, at one seeded point modulo each of ``primes``.

    The primes exceed ``length``. ``factorials``, ``inverse_factorials`` and ``inverses`` (with 0
    for 0) are arrays ``[prime, k]``.

    EXAMPLES::

        sage: from sage_symdiffop.modular.expansions import Expansions
        sage: Expansions([11r], 4r).inverses.tolist()
        [[0.0, 1.0, -5.0, 4.0]]
    """

    def __init__(self, primes: Sequence[int], length: int) -> None:
        self.primes, self.length = list(primes), length
        self.column = p = np.array(primes, float)[:, None]
        self.p = p[:, None]
        self.points = [random.Random(q).randrange(q) for q in primes]
        # The running products of 1, 2, ..., of the same from the top, and of the point.
        table = np.empty((length, 3, len(primes)))
        table[:, 0] = np.arange(length)[:, None]
        table[1:, 1], table[:, 2], table[0] = table[:0:-1, 0], self.points, 1
        flat, moduli = table.reshape(length, -1), np.tile(p[:, 0], 3)
        reduce(flat, moduli)
        for k in range((length - 1).bit_length()):
            flat[1 << k :] = reduce(flat[1 << k :] * flat[: -1 << k], moduli)
        self.factorials, tops, powers = np.ascontiguousarray(table.transpose(1, 2, 0))
        unit = reciprocal(self.factorials[:, -1], primes)
        self.inverse_factorials = reduce(tops[:, ::-1] * unit, p)
        self.inverses = np.zeros_like(powers)
        self.inverses[:, 1:] = reduce(self.inverse_factorials[:, 1:] * self.factorials[:, :-1], p)
        self._shift = reduce(powers * self.inverse_factorials, p)

    def scaled(self, f: Array, weights: Array) -> Array:
        """
        Return the series ``f`` with each term multiplied by ``weights[prime, term]``.

        EXAMPLES::

            sage: import numpy
            sage: from sage_symdiffop.modular.expansions import Expansions
            sage: E = Expansions([101r], 5r)
            sage: E.scaled(numpy.ones((1, 1, 4)), E.factorials).tolist()
            [[[1.0, 1.0, 2.0, 6.0]]]
        """
        return reduce(f * weights[:, None, : f.shape[2]], self.p)

    def times(self, f: Array, g: Array) -> Array:
        """
        Return the series ``f`` times ``g[prime, term]``, which has their length.

        EXAMPLES::

            sage: import numpy
            sage: from sage_symdiffop.modular.expansions import Expansions
            sage: Expansions([101r], 3r).times(numpy.ones((1, 1, 3)), numpy.ones((1, 3)))
            array([[[1., 2., 3.]]])
        """
        count, rows, length = f.shape
        # Setting up a block costs as much as multiplying by it, if the rows are few.
        blocks = -(-length // min(math.isqrt(rows * length) + 2, _BLOCK))
        width = -(-length // blocks)
        height = blocks * width
        padded = np.zeros((count, height + width))
        padded[:, width : width + length] = g
        # The columns of the Toeplitz matrix come in blocks that are all cut from its last one.
        strip = window(padded, height, (count, height, width), (height + width, -1, 1)).copy()
        if rows * blocks <= 2 * _BLOCK:
            padded = np.zeros((count, rows, 2 * height))
            padded[:, :, height : height + length] = f
            steps = padded[0].size, 2 * height, width, 1
            moved = window(padded, width, (count, rows, blocks, height), steps)
            result = product(np.array(moved).reshape(count, -1, height), strip, self.p)
            return result.reshape(count, rows, height)[:, :, :length]
        result = np.empty(f.shape)
        for start in range(0, length, width):
            stop, top = min(start + width, length), height - width - start
            part = strip[:, top : top + stop, : stop - start]
            if stop > FLOAT_TERMS:
                result[:, :, start:stop] = product(f[:, :, :stop], part, self.p)
            else:
                np.matmul(f[:, :, :stop], part, out=result[:, :, start:stop])
        return reduce(result, self.p)

    def inverse(self, g: Array) -> Array:
        """
        Return the inverses of the series ``g[prime, term]``, by Newton's iteration; 0 for no unit.

        EXAMPLES::

            sage: import numpy
            sage: from sage_symdiffop.modular.expansions import Expansions
            sage: Expansions([101r], 5r).inverse(numpy.array([[1, -1, -1, 0, 0]], float)).tolist()
            [[1.0, 1.0, 2.0, 3.0, 5.0]]
        """
        length = g.shape[1]
        if length <= _BLOCK:
            unit = reciprocal(g[:, 0], self.primes)
            found = self._unrolled(reduce(g[:, 1:] * -unit, self.column), length)
            return reduce(found * unit, self.column)
        half, result = -(-length // 2), np.zeros(g.shape)
        result[:, :half] = self.inverse(g[:, :half])
        error = self.times(g[:, None], result)[:, :, half:]
        result[:, half:] = self.times(-error, result[:, : length - half])[:, 0]
        return result

    def shifted(self, f: Array, back: bool = False) -> Array:
        """
        Return polynomials as series at the points, or with ``back`` the reverse.

        EXAMPLES::

            sage: import numpy
            sage: from sage_symdiffop.modular.expansions import Expansions
            sage: E, f = Expansions([101r], 3r), numpy.array([[[3, 4, 5]]], float)
            sage: E.shifted(E.shifted(f), back=True).tolist()
            [[[3.0, 4.0, 5.0]]]
        """
        g = self._shift[:, : f.shape[2]].copy()
        g[:, 1::2] *= -1 if back else 1
        moved = self.times(self.scaled(f, self.factorials)[:, :, ::-1].copy(), g)
        return self.scaled(moved[:, :, ::-1], self.inverse_factorials)

    def exponential(self, rate: Array) -> Array:
        """
        Return the series with the constant term 1 and the logarithmic derivative ``rate``.

        EXAMPLES::

            sage: import numpy
            sage: from sage_symdiffop.modular.expansions import Expansions
            sage: Expansions([101r], 4r).exponential(numpy.full((1, 4), 2.0r)).tolist()
            [[1.0, 2.0, 3.0, 4.0]]
        """
        return self._unrolled(rate, rate.shape[1], self.inverses)

    def _unrolled(self, weights: Array, length: int, scales: Array | None = None) -> Array:
        """The sequence from 1 with y[t] = scales[t] * sum(weights[j] * y[t - 1 - j])."""
        p, w = self.p.astype(np.int64), weights[:, None, : length - 1].astype(np.int64)
        c = None if scales is None else scales[:, :, None, None].astype(np.int64)
        # The terms are stored from the last one down.
        y, depth = np.ones((len(p), length, 1), np.int64), w.shape[2]
        for t in range(1, length):
            at = length - t
            total = w[:, :, :t] @ y[:, at : at + depth]
            np.remainder(total if c is None else total % p * c[:, t], p, out=y[:, at - 1 : at])
        return reduce(y[:, ::-1, 0].astype(float), self.column)

    def solutions(self, coeffs: Array) -> Array:
        """
        Return the solutions `1 + \\dots`, `t + \\dots`, ... of the operator with these series as
        coefficients. They are void for a prime at which the point is singular.

        EXAMPLES::

            sage: import numpy
            sage: from sage_symdiffop.modular.expansions import Expansions
            sage: Expansions([101r], 4r).solutions(numpy.array([[[-1, 0], [1, -1]]], float))
            array([[[1., 1., 1., 1.]]])
        """
        (count, n, size), length = coeffs.shape, self.length
        n, depth = n - 1, n + size - 2
        # The image of t^k is the sum of images[depth + k, g] t^(k - n + g).
        skewed, falling = np.zeros((count, n + 1, depth + 1)), np.zeros((count, n + 1, length))
        for i in range(n + 1):
            skewed[:, i, n - i : n - i + size] = coeffs[:, i]
            falling[:, i, i:] = self.inverse_factorials[:, : length - i]
        images = np.zeros((count, depth + length, depth + 1))
        falling = self.scaled(falling, self.factorials).transpose(0, 2, 1)
        images[:, depth:] = product(falling, skewed, self.p)
        unit = -reciprocal(coeffs[:, n, 0], self.primes)
        scales = reduce(self.factorials[:, : length - n] * unit, self.column)
        scales = reduce(scales * self.inverse_factorials[:, n:], self.column)[:, :, None]
        steps = (images[0].size, depth + 1, depth)
        table = window(images, n * (depth + 1) + depth, (count, length - n, depth), steps)
        table, p = reduce(table * scales, self.p).astype(np.int64), self.p.astype(np.int64)
        y = np.zeros((count, depth + length, n), np.int64)
        y[:, depth : depth + n] = np.eye(n)
        for t in range(n, length):
            total = table[:, t - n, None] @ y[:, t : t + depth]
            np.remainder(total, p, out=y[:, depth + t, None])
        return reduce(y[:, depth:].transpose(0, 2, 1).astype(float, order="C"), self.p)
