r"""
Reduction modulo primes, and linear algebra there.

Residues are ``numpy`` arrays of 64-bit integers. The primes lie below `2^{23}`, so that `2^{17}`
products can be added before a reduction is due. A number field is reduced at primes of degree one,
which have density at least one over its degree, whatever its Galois group. A field with
parameters is reduced at a prime and a random point, and whatever a prime proves, so does that pair.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import numpy as np
from sage.all import GF, QQ, ZZ, PolynomialRing, pari

from ..aliases import Array, Constant, Field, Integer, Polynomial, Ring

PRIME_BOUND = 2**23
# So many products of two residues can be added in a 64-bit integer.
MAX_TERMS = 2**17 - 1


class BadPrime(ArithmeticError):
    """
    Raised when a prime divides a denominator; the caller moves on to the next prime.

    EXAMPLES::

        sage: from sage_symdiffop.modular.reduction import Reduction
        sage: Reduction(7, 0).constant(1/7)
        Traceback (most recent call last):
        ...
        BadPrime: 7 divides a denominator
    """


def _invert(c: Integer, p: int) -> int:
    c = int(c % p)
    if not c:
        raise BadPrime(f"{p} divides a denominator")
    return pow(c, -1, p)


@dataclass(frozen=True)
class Reduction:
    """
    The map to ``GF(p)`` that sends the generator of a number field to ``root``.

    EXAMPLES::

        sage: from sage_symdiffop.modular.reduction import Reduction
        sage: Reduction(7, 3)
        Reduction(p=7, root=3)
    """

    p: int
    root: int

    def constant(self, c: Constant) -> int:
        """
        Return the residue of a constant.

        EXAMPLES::

            sage: from sage_symdiffop.modular.reduction import Reduction
            sage: Reduction(7, 3).constant(QuadraticField(2).gen() / 2)
            5
        """
        p = self.p
        if isinstance(c, int):
            return c % p
        value = 0
        if (K := c.parent()) is not ZZ and K is not QQ and K.degree() > 8:
            # Listing the coordinates would reduce each of many long fractions.
            if (d := c.denominator()) > 1 and (top := c * d).denominator() == 1:
                return self.constant(top) * _invert(d, p) % p
        for part in reversed(c.list() if c.parent() is not ZZ else [c]):
            value *= self.root
            if part:
                value = (value + int(part.numerator() % p) * _invert(part.denominator(), p)) % p
        return int(value % p)

    def polynomial(self, f: Polynomial) -> Array:
        """
        Return the residues of the coefficients of ``f``, from the constant one up.

        EXAMPLES::

            sage: from sage_symdiffop.modular.reduction import Reduction
            sage: Reduction(7, 0).polynomial(polygen(QQ)^2/2 - 1).tolist()
            [6, 0, 4]
        """
        if f.base_ring() is not QQ:
            return np.array([self.constant(c) for c in f.list()], dtype=np.int64)
        p = int(self.p)
        top = np.array([int(c % p) for c in f.numerator().list()], dtype=np.int64)
        return top * _invert(f.denominator(), p) % p


@dataclass(frozen=True)
class PointReduction(Reduction):
    """
    The map from a ``field`` with parameters to ``GF(p)`` that takes the values at ``point``.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.parametric.field import parameter_field
        sage: from sage_symdiffop.modular.reduction import reductions
        sage: K = parameter_field('a'); r = next(reductions(K))
        sage: r.constant(K.parameters()[0]) == r.point[-1]
        True
    """

    field: Field
    point: tuple[int, ...]

    def constant(self, c: Constant) -> int:
        """
        Return the residue of a constant.

        EXAMPLES::

            sage: from sage_symdiffop.algebra.parametric.field import parameter_field
            sage: from sage_symdiffop.modular.reduction import reductions
            sage: next(reductions(parameter_field('a'))).constant(3)
            3
        """
        if isinstance(c, int) or c.parent() is QQ or c.parent() is ZZ:
            return super().constant(c)
        return (c if c.parent() is self.field else self.field(c)).residue(self.point, self.p)


def has_parameters(K: Ring) -> bool:
    """
    Return whether ``K`` is one of the fields of :mod:`..algebra.parametric`.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.parametric.field import parameter_field
        sage: from sage_symdiffop.modular.reduction import has_parameters
        sage: has_parameters(QQ), has_parameters(parameter_field('a'))
        (False, True)
    """
    # Asked of the class, since a missing attribute of a parent starts a search in its category.
    return hasattr(type(K), "fibre")


def _reduction_at(K: Field, p: int) -> Reduction | None:
    if has_parameters(K):
        rng = random.Random(-p)
        points = K.fibre([rng.randrange(p) for _ in K.names], p)
        return PointReduction(p, 0, K, tuple(points[0])) if points else None
    roots = [0] if K is QQ else pari(K.polynomial()).polrootsmod(p).lift()
    return Reduction(p, min(map(int, roots))) if len(roots) else None


@lru_cache(maxsize=64)
def _known_reductions(K: Field) -> list[Reduction]:
    return []


def reductions(K: Field) -> Iterator[Reduction]:
    """
    Iterate over reductions of ``K`` at distinct primes, always in the same order.

    EXAMPLES::

        sage: from sage_symdiffop.modular.reduction import reductions
        sage: first = next(reductions(QuadraticField(2)))
        sage: (first.root^2 - 2) % first.p
        0
    """
    known = _known_reductions(K)
    for index in count():
        p = known[-1].p if known else PRIME_BOUND
        while index >= len(known):
            p = int(ZZ(p).previous_prime())
            if p < PRIME_BOUND // 16:
                raise NotImplementedError("the answer has too many digits for the word-size primes")
            if (found := _reduction_at(K, p)) is not None:
                known.append(found)
        yield known[index]


@lru_cache(maxsize=1024)
def polynomial_ring(p: int) -> Ring:
    """
    Return the polynomials over ``GF(p)``; making the parent costs more than most uses of it.

    EXAMPLES::

        sage: from sage_symdiffop.modular.reduction import polynomial_ring
        sage: polynomial_ring(7)
        Univariate Polynomial Ring in x over Finite Field of size 7
    """
    return PolynomialRing(GF(p, proof=False), "x")


def reciprocals(a: Array, p: int) -> Array:
    """
    Return the inverses of the entries of ``a``.

    EXAMPLES::

        sage: from sage_symdiffop.modular.reduction import reciprocals
        sage: import numpy
        sage: reciprocals(numpy.arange(1r, 7r), 7r).tolist()
        [1, 4, 5, 2, 3, 6]
    """
    a = a % p
    if not a.all():
        raise BadPrime(f"{p} divides a denominator")
    result = a
    for bit in bin(p - 2)[3:]:
        result = result * result % p
        if bit == "1":
            result = result * a % p
    return result


def echelon(A: Array, p: int) -> tuple[Array, tuple[int, ...]]:
    """
    Return the nonzero rows of the reduced echelon form of ``A``, and the pivot columns.

    EXAMPLES::

        sage: from sage_symdiffop.modular.reduction import echelon
        sage: rows, pivots = echelon(matrix([[2, 4, 1], [1, 2, 4]]).numpy(int), 7r)
        sage: rows.tolist(), pivots
        ([[1, 2, 4]], (0,))
    """
    A = np.array(A, dtype=np.int64) % p
    pivots: list[int] = []
    column = 0
    while len(pivots) < len(A) and column < A.shape[1]:
        rank = len(pivots)
        entries = A[:, column] % p
        below = np.flatnonzero(entries[rank:])
        if not len(below):
            later = np.flatnonzero((A[rank:, column:] % p).any(axis=0))
            if not len(later):
                break
            column += int(later[0])
            continue
        chosen = rank + int(below[0])
        row = A[chosen, column:] % p * pow(int(entries[chosen]), -1, p) % p
        A[:, column:] -= entries[:, None] * row
        A[chosen] = A[rank]
        A[rank, column:] = row
        pivots.append(column)
        column += 1
    return A[: len(pivots)] % p, tuple(pivots)


def kernel(A: Array, p: int) -> Array:
    """
    Return a basis, as rows, of the vectors ``v`` with ``A v = 0``.

    There is one row for each column without a pivot, with 1 there and 0 at the other such columns.

    EXAMPLES::

        sage: from sage_symdiffop.modular.reduction import kernel
        sage: kernel(matrix([[1, 2, 4]]).numpy(int), 7r).tolist()
        [[5, 1, 0], [3, 0, 1]]
    """
    rows, pivots = echelon(A, p)
    free = sorted(set(range(rows.shape[1])) - set(pivots))
    basis = np.zeros((len(free), rows.shape[1]), dtype=np.int64)
    basis[np.arange(len(free)), free] = 1
    basis[:, list(pivots)] = -rows[:, free].T % p
    return basis


def inverse_matrix(A: Array, p: int) -> Array:
    """
    Return the inverse of the square matrix ``A``.

    EXAMPLES::

        sage: from sage_symdiffop.modular.reduction import inverse_matrix
        sage: inverse_matrix(matrix([[1, 2], [3, 4]]).numpy(int), 7r).tolist()
        [[5, 1], [5, 3]]
    """
    n = len(A)
    rows, pivots = echelon(np.hstack([A, np.eye(n, dtype=np.int64)]), p)
    if pivots != tuple(range(n)):
        raise BadPrime(f"the matrix is singular modulo {p}")
    return rows[:, n:]


# The first such ring makes Sage build its categories, which takes longer than most factorizations.
polynomial_ring(next(reductions(QQ)).p)
