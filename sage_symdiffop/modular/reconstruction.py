"""
Guessing rational and algebraic numbers from their residues.

The numbers of one list mostly share a denominator. It grows one entry at a time, so a numerator may
take nearly the whole modulus. A guess is ``margin`` bits smaller than a random residue would be.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice

import numpy as np
from sage.all import ZZ, matrix, pari, vector

from ..aliases import Array, Constant, Field, Matrix, Vector
from .reduction import Reduction
from .residues import chinese_remainder

# Up to this many residues, Python's integers are quicker than arrays.
_FEW_RESIDUES = 200
# Larger lattices cost more than the primes that they save.
_LATTICE_BITS, _LATTICE_ENTRIES = 50000, 4
# A denominator longer than this is left to PARI.
_EUCLID_BITS = 64


def _integers(residues: Array, primes: Sequence[int]) -> list[int]:
    if residues.size > _FEW_RESIDUES:
        return chinese_remainder(residues.astype(float), primes)
    modulus = math.prod(primes)
    weights = [(c := modulus // q) * pow(c, -1, q) for q in primes]
    return [sum(map(int.__mul__, weights, column)) for column in residues.T.astype(int).tolist()]


def _large_denominator(residue: int, modulus: int, room: int) -> int | None:
    """A ``b`` as below, from the largest quotient of PARI's continued fraction."""
    quotients = (pari(abs(residue)) / modulus).contfrac()
    best = int(pari("q -> my(i); vecmax(q, &i); i")(quotients))
    b = int(quotients[: best - 1].contfracpnqn()[1, 0])
    a = min(b * residue % modulus, -b * residue % modulus)
    return b if 0 < a * b < 1 << room else None


def _new_denominator(residue: int, modulus: int, room: int) -> int | None:
    """The first ``b`` for which ``b`` and ``b * residue`` together have at most ``room`` bits."""
    a, previous_a, b, previous_b = abs(residue), modulus, 1, 0
    while a.bit_length() + b.bit_length() > room + 1 or (a * b).bit_length() > room:
        if b.bit_length() > _EUCLID_BITS:
            return _large_denominator(residue, modulus, room)
        if b.bit_length() > room:
            return None
        q, rest = divmod(previous_a, a)
        a, previous_a, b, previous_b = rest, a, previous_b + q * b, b
    return b if a else None


def _shared_denominator(residues: list[int], modulus: int, margin: int) -> int | None:
    """For k fractions it may take k/(k + 1) of the modulus, where one fraction allows only half."""
    k = len(residues)
    entries = [
        modulus * (i == j) if j else c for i, c in enumerate([1, *residues]) for j in range(k + 1)
    ]
    basis = pari.matrix(k + 1, k + 1, entries)
    shortest = [abs(int(c)) for c in basis * basis.qflll()[0]]
    small = (k + 1) * max(shortest).bit_length() + margin < k * modulus.bit_length()
    return shortest[0] if small and shortest[0] else None


def guess_rationals(
    residues: Array,
    primes: Sequence[int],
    denominator: int = 1,
    margin: int = 24,
    lattice: bool = False,
) -> tuple[list[int], int] | None:
    """
    Guess the rational numbers with the given ``residues[prime, i]``; put the simplest first.

    With ``lattice``, a denominator too large for one entry is looked for in a few together.

    OUTPUT: numerators and a common denominator, a multiple of ``denominator``, or ``None``

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.reconstruction import guess_rationals
        sage: primes = [int(8388593), int(8388587)]
        sage: residues = [[Mod(c, p).lift_centered() for c in (1/2, -5/6)] for p in primes]
        sage: guess_rationals(numpy.array(residues, float), primes)
        ([3, -5], 6)
    """
    modulus, factor = math.prod(primes), 1
    half, room = modulus // 2, max(modulus.bit_length() - margin, 0)
    if denominator > 1:
        p = np.array(primes)[:, None]
        residues = residues.astype(np.int64) * [[denominator % q] for q in primes] % p
    integers = _integers(residues, primes)
    if max(map(int.bit_length, integers), default=0) <= room:
        return integers, denominator
    # The part of the factor by which a large entry has been multiplied.
    known: dict[int, int] = {}
    for i, residue in enumerate(integers):
        if residue.bit_length() <= room:
            continue
        c = (residue * factor + half) % modulus - half
        if c.bit_length() > room:
            new = _new_denominator(c, modulus, room)
            if new is None and lattice and modulus.bit_length() < _LATTICE_BITS:
                following = islice(filter(None, integers[i:]), _LATTICE_ENTRIES)
                new = _shared_denominator(
                    [a * factor % modulus for a in following], modulus, margin
                )
                lattice = False
            if new is None or math.gcd(new, modulus) > 1:
                return None
            factor *= new
            c = (c * new + half) % modulus - half
        integers[i], known[i] = c, factor
    numerators = [c * factor for c in integers]
    for i, part in known.items():
        numerators[i] = integers[i] * (factor // part)
    return numerators, denominator * factor


def guess_algebraics(
    residues: Array, used: Sequence[Reduction], K: Field, margin: int
) -> list[Constant] | None:
    """
    Guess the elements of the number field ``K`` with the given ``residues[reduction, i]``.

    ALGORITHM: the nearest point of the product of the prime ideals, taken as a lattice.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.reconstruction import guess_algebraics
        sage: from sage_symdiffop.modular.reduction import reductions
        sage: K.<a> = QuadraticField(2); used = [r for r, _ in zip(reductions(K), range(2))]
        sage: guess_algebraics(numpy.array([[r.constant(a/3 + 5)] for r in used]), used, K, 14)
        [1/3*a + 5]
    """
    primes, k = [r.p for r in used], K.degree()
    modulus, denominator = ZZ(math.prod(primes)), ZZ.one()
    root, *integers = _integers(np.column_stack([[r.root for r in used], residues]), primes)
    basis, unit = _ideal(modulus, ZZ(root), k)

    def is_short(v: Vector) -> bool:
        return (2 * max(map(abs, v))) ** len(v) << margin < modulus

    values = []
    for residue in integers:
        scaled = residue * denominator % modulus
        v = -vector(ZZ, [(scaled * c).round() for c in unit]) * basis
        v[0] += scaled
        if not is_short(v):
            shortest = matrix(ZZ, [[*row, 0] for row in basis] + [[*v, 1]]).LLL()[0]
            if not shortest[-1] or not is_short(shortest):
                return None
            v, denominator = shortest[:-1], denominator * shortest[-1]
        values.append(K(v.list()) / denominator)
    return values


@lru_cache(maxsize=1)
def _ideal(modulus: int, root: Constant, k: int) -> tuple[Matrix, Vector]:
    """A reduced basis of the coordinates that vanish at ``root``, and 1 in that basis."""
    basis = matrix.identity(ZZ, k)
    basis[0, 0] = modulus
    for i in range(1, k):
        basis[i, 0] = -root.powermod(i, modulus)
    basis = basis.LLL()
    return basis, basis.solve_left(vector(ZZ, [1] + [0] * (k - 1)))
