r"""
Bounds for the derivatives of a product of solutions, without those derivatives

Let `v` be the product, or the wedge, of `y^{(i_1)}, \dots, y^{(i_m)}`. By Leibniz's rule
`\partial^k v` is a sum of products of derivatives of `y`, with multinomial coefficients. Those of
`y` are few and small, and are computed exactly. The order of the pole of `\partial^k v`, at a prime
number, at an irreducible polynomial or at infinity, is then at most a convolution of their orders,
with the maximum in place of the sum. Its norm is at most the ordinary convolution.
"""

import math
from collections.abc import Sequence

import numpy as np
from sage.all import ZZ, pari

from ..algebra.irreducibles import factor
from ..aliases import Array, PariObject
from .connection import Connection
from .domain import Coefficients, Domain

_NORM, _DEGREE = pari("normlp"), pari("u -> vecmax(apply(poldegree, u))")


def _derivatives(
    s: PariObject, B: PariObject, divisors: list[PariObject], count: int
) -> tuple[Array, Array]:
    """
    Describe ``count`` derivatives of the first vector of the integral connection ``s``, ``B``.

    Each is an integral vector over powers of the ``divisors`` of ``s``. The result has the degree
    of that vector and then the powers, and the bits of its norm.
    """
    steps, rates = [int(s.valuation(f)) for f in divisors], [s * f.deriv() / f for f in divisors]
    u, poles, drift = pari([1] + [0] * (len(B) - 1)), [0] * len(divisors), pari(0)
    orders, norms, slope = [], [], s.deriv()
    for _ in range(count):
        orders.append([int(_DEGREE(u)), *poles])
        norms.append(math.log2(int(_NORM(u, 1))))
        if not (following := s * u.deriv() - drift * u + u * B):
            # The derivatives that vanish may be bounded by anything.
            continue
        u, drift = following, drift + slope
        for i, f in enumerate(divisors):
            if e := int(u.valuation(f)):
                u, drift = u / f**e, drift - e * rates[i]
            poles[i] += steps[i] - e
    return np.array(orders, float).T, np.array(norms)


class Heights:
    r"""
    The sizes of `v, \partial v, \dots, \partial^r v`, for a primitive ``L`` over `\QQ[x]`.

    ``orders`` lists the `i_1, \dots, i_m`. ``factors`` are the primitive irreducible factors of the
    leading coefficient, and one derivative raises a pole there by at most ``slopes``. The numerator
    of the last derivative has at most ``length`` terms and about ``size`` bits.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.heights import Domain, Heights
        sage: R.<x> = QQ[]
        sage: heights = Heights(Domain(R), [R(-1), R(0), x], [0r, 0r], 3r)
        sage: heights.factors, heights.slopes, heights.length
        ([x], [1], 2)
    """

    def __init__(self, domain: Domain, L: Coefficients, orders: Sequence[int], r: int) -> None:
        connection, n = Connection.of_operator(domain, L), len(L) - 1
        self.factors = factors = [f.numerator() for f, _ in factor(L[-1])]
        entries = [
            connection.denominator,
            *(row.get(j) for row in connection.rows for j in range(n)),
        ]
        s, *B = (pari.Polrev(f.list()) if f else pari(0) for f in entries)
        content = pari([f.content() for f in (s, *B)]).content()
        s, matrix = s / content, pari.matrix(n, n, B) / content
        # The shear is primitive, so these primes divide the content of the leading coefficient.
        # The constant of s is a product of powers of these; a large cofactor stands for its primes.
        self._primes = [int(p) for p, _ in ZZ(s.content()).factor(limit=1000)]
        s, matrix = (c * s.pollead().sign() for c in (s, matrix))
        divisors = [*(pari.Polrev(f.list()) for f in factors), *map(pari, self._primes)]
        self.slopes = [int(s.valuation(f)) for f in divisors[: len(factors)]]
        table, sizes = _derivatives(s, matrix, divisors, r + 1 + max(orders))
        self._degrees = np.array([f.degree() for f in factors], int)
        self._weights = np.array([math.log2(int(_NORM(f, 1))) for f in divisors])
        # Both are now those of the fraction, with the norm of a product taken factor by factor.
        table[0] -= self._degrees @ table[1 : len(factors) + 1]
        sizes -= self._weights @ table[1:]
        factorials = np.array([math.lgamma(k + 1) for k in range(r + 1)]) / math.log(2)
        gaps = np.subtract.outer(np.arange(r + 1), np.arange(r + 1))
        allowed = np.where(gaps >= 0, 0, -np.inf)
        first, *others = orders
        total, size = table[:, first : first + r + 1], sizes[first : first + r + 1] - factorials
        for i in others:
            total = (total.take(gaps, axis=1) + allowed + table[:, None, i : i + r + 1]).max(axis=2)
            terms = size[gaps] + allowed + (sizes[i : i + r + 1] - factorials)
            top = terms.max(axis=1)
            size = top + np.log2(np.exp2(np.maximum(terms - top[:, None], -64)).sum(axis=1))
        self._sizes, self._growth, self._poles = size + factorials, total[0], total[1:]
        self.length = int(total[0, -1] + self._degrees @ self._poles[: len(factors), -1]) + 1
        self.size = float(self._sizes[-1] + self._weights @ self._poles[:, -1])

    def terms(self, lengths: Sequence[int], zeros: Array) -> int:
        r"""
        Return how many terms of a series prove `\sum c_k \partial^k v = 0`, modulo any prime.

        The `c_k` have at most ``lengths[k]`` terms, and factor ``i`` divides them ``zeros[i, k]``
        times.

        EXAMPLES::

            sage: import numpy
            sage: from sage_symdiffop.constructions.heights import Domain, Heights
            sage: R.<x> = QQ[]
            sage: heights = Heights(Domain(R), [R(-1), R(0), x], [0r, 0r], 3r)
            sage: heights.terms([1r, 2r, 0r, 3r], numpy.array([[0, 0, 1, 2]], int))
            2
        """
        used = np.array(lengths) > 0
        excess = (self._poles[: len(zeros)] - zeros)[:, used].max(axis=1)
        return int((self._growth + lengths)[used].max() + self._degrees @ excess)

    def bits(self, relation: Sequence[Sequence[int]]) -> int:
        r"""
        Return bits that bound an integral multiple of `\sum c_k \partial^k v`.

        The ``relation`` lists the coefficients of each `c_k`. The multiplier is a unit modulo every
        prime that does not divide the leading coefficient of ``L``.

        EXAMPLES::

            sage: from sage_symdiffop.constructions.heights import Domain, Heights
            sage: R.<x> = QQ[]
            sage: heights = Heights(Domain(R), [R(-1), R(0), x], [0r, 0r], 3r)
            sage: heights.bits([[2r], [0r, -4r], [], [0r, 0r, 1r]])
            7
        """
        used = [k for k, c in enumerate(relation) if any(c)]
        sizes = [max(map(int.bit_length, relation[k])) for k in used] + self._sizes[used]
        poles = self._poles[:, used]
        for k, column in zip(used, poles[len(self.factors) :].T) if self._primes else ():
            content = ZZ(math.gcd(*relation[k]))
            column -= [int(content.valuation(p)) for p in self._primes]
        total = sizes.max() + math.log2(np.exp2(np.maximum(sizes - sizes.max(), -64)).sum())
        # One bit covers the rounding of the logarithms.
        return math.ceil(total + self._weights @ poles.max(axis=1)) + 1
