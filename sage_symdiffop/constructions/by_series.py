r"""
Powers of an operator over `\QQ[x]`, from the series of its solutions

Modulo a prime, the products or Wronskians of the Taylor series of `L` span a space of dimension
`r`, whose monic operator has series `a_k` as coefficients (:mod:`..modular.annihilators`). Their
denominator `c_r` gives the polynomials `c_k = a_k c_r`, which are lifted.

The proof is that of :mod:`.multimodular`, with terms of a series in place of points. The `r` series
are independent, so no lower order will do. Each image annihilates all the products, to more terms
than the degree of the numerator of `\sum c_k \partial^k v`, where `v` is the general product; so
that sum vanishes modulo every prime used. :mod:`.heights` bounds its degree and its coefficients.

The first prime only suggests a plan. If it was unlucky, the others contradict it.
"""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from sage.all import QQ, ZZ, PariError, pari

from ..aliases import Array, Constant, PariObject, Polynomial
from ..modular.annihilators import echelon_series, monic_annihilator
from ..modular.approximants import pade_denominator
from ..modular.expansions import Expansions, reciprocal
from ..modular.reconstruction import guess_rationals
from ..modular.reduction import PRIME_BOUND
from ..modular.relations import Image, IntegerRelation, lift_relation
from ..modular.residues import from_limbs, geometric, product, reduce, to_limbs
from ..modular.split_primes import OutOfPrimes
from ..runtime.blas import one_thread
from .domain import Coefficients, Domain
from .heights import Heights
from .multimodular import integer_polynomial

logger = logging.getLogger(__name__)

# Coefficients of series in one task: enough to hide the cost of a call, few enough for the cache.
_TASK = 2**19
# Measured: past this degree, over the square of the order, evaluation at points is faster.
_DEGREE_UP_TO = 0.75
# The memory for one prime grows as the square of the terms.
_MOST_TERMS = 8000


@dataclass(frozen=True)
class _Plan:
    """The problem, and what one prime suggests about it."""

    coeffs: Array  # [limb, order, degree]
    m: int
    alternating: bool
    rows: list[int]  # the products that span the others
    terms: int
    lengths: tuple[int, ...] = ()  # of the c_k
    # [limb, 2, degree]: the numerator and denominator of a_(r-1) + c_r'/c_r, if they are known
    drift: Array | None = None


def _limbs(polynomials: Coefficients) -> Array:
    length = max(int(f.degree()) for f in polynomials) + 1
    integers = [int(c) for f in polynomials for c in f.padded_list(length)]
    return to_limbs(integers).reshape(-1, len(polynomials), length)


def _expanded(E: Expansions, limbs: Array) -> Array:
    values = from_limbs(limbs.reshape(len(limbs), -1), E.primes)
    return E.shifted(values.reshape(-1, *limbs.shape[1:]))


def _monomials(E: Expansions, y: Array, m: int) -> Array:
    """The products of m rows: y_0^m times powers of the y_i / y_0, one product for each."""
    rows = y[:, :1]
    for bit in f"{m:b}"[1:]:
        rows = E.times(rows, rows[:, 0])
        rows = E.times(rows, y[:, 0]) if bit == "1" else rows
    ratios, degrees = E.times(y[:, 1:], E.inverse(y[:, 0])), [0]
    for power in ratios.transpose(1, 0, 2):
        # Each round doubles the powers of this ratio, as long as y_0 is left to replace.
        for step in (1 << k for k in range(m.bit_length())):
            chosen = [j for j, d in enumerate(degrees) if d + step <= m]
            square = [power[:, None]] if 2 * step <= m else []
            found = E.times(np.concatenate([rows[:, chosen], *square], axis=1), power)
            rows, power = np.concatenate([rows, found[:, : len(chosen)]], axis=1), found[:, -1]
            degrees += [degrees[j] + step for j in chosen]
    return rows


def _wronskians(E: Expansions, y: Array, m: int) -> Array:
    """The Wronskians of m rows, each expanded along its last derivatives; m - 1 terms are lost."""
    n, length = y.shape[1], E.length - m + 1
    minors = y[:, :, :length]
    subsets: list[tuple[int, ...]] = [(i,) for i in range(n)]
    for _ in range(m - 1):
        y = reduce(y[:, :, 1:] * np.arange(1.0, y.shape[2]), E.p)
        larger: list[tuple[int, ...]] = [(*s, i) for s in subsets for i in range(s[-1] + 1, n)]
        index = {s: j for j, s in enumerate(larger)}
        total: Array = np.zeros((len(y), len(larger), length))
        for i in range(n):
            sources = [j for j, s in enumerate(subsets) if i not in s]
            targets = [tuple(sorted((*subsets[j], i))) for j in sources]
            signs = np.array([[(-1.0) ** s.index(i)] for s in targets])
            terms = E.times(minors[:, sources], y[:, i, :length])
            total[:, [index[s] for s in targets]] += signs * terms
        minors, subsets = reduce(total, E.p), larger
    return minors


def _basis(plan: _Plan, primes: list[int]) -> tuple[Expansions, Array, list[int], Array]:
    """The :func:`echelon_series` of the power, after its setting."""
    lost = plan.alternating * (plan.m - 1)
    E = Expansions(primes, max(plan.terms + len(plan.rows) + lost, sum(plan.coeffs.shape[1:])))
    coeffs = _expanded(E, plan.coeffs)
    series = (_wronskians if plan.alternating else _monomials)(E, E.solutions(coeffs), plan.m)
    basis, rows, good = echelon_series(E, series, plan.rows)
    return E, basis, rows, good & (coeffs[:, -1, 0] != 0)


def _by_pade(E: Expansions, a: Array) -> Array:
    """The common denominator of the series, from a Padé approximant of one combination."""
    weights = geometric(np.full_like(E.column, 1234577), a.shape[1], E.column)
    mixed, q = product(weights[:, None], a, E.p)[:, 0].astype(int).tolist(), np.zeros_like(a[:, 0])
    for series, row, p in zip(mixed, q, E.primes):
        found = pade_denominator(series, p)
        row[: len(found)] = found
    return reduce(q, E.column)


def _by_wronskian(E: Expansions, a: Array, drift: Array, length: int) -> Array:
    """The denominator, of this length, as the exponential of an integral."""
    known, q = _expanded(E, drift)[:, :, :length], np.zeros_like(a[:, 0])
    padded = np.zeros((len(a), 2, length))
    padded[:, :, : known.shape[2]] = known
    rate = E.times(padded[:, :1], E.inverse(padded[:, 1]))[:, 0] - a[:, -2, :length]
    q[:, :length] = E.exponential(rate)
    return q


@one_thread()
def _image(task: tuple[_Plan, list[int]]) -> Image:
    plan, primes = task
    E, basis, rows, good = _basis(plan, primes)
    lengths = np.array(plan.lengths)[:, None]
    if len(rows) < len(plan.rows):
        return [], np.zeros((0, lengths.sum(), 1), np.float32), len(primes)
    a = monic_annihilator(E, basis, plan.terms)
    last = plan.lengths[-1]
    q = _by_pade(E, a) if plan.drift is None else _by_wronskian(E, a, plan.drift, last)
    unit = reciprocal(q[:, last - 1], primes)
    c, inside = E.times(a, reduce(q * unit, E.column)), np.arange(plan.terms) < lengths
    good &= (c.any(axis=2, where=~inside) == 0).all(axis=1) & (unit[:, 0] != 0)
    longest = max(plan.lengths)
    image = E.shifted(c[:, :, :longest], back=True)[good][:, inside[:, :longest], None]
    kept = [p for p, ok in zip(primes, good) if ok]
    return kept, image.astype(np.float32), len(primes) - len(kept)


def _drift(
    L: Coefficients, share: Constant, factors: Coefficients, below: PariObject, lead: PariObject
) -> Array | None:
    """
    Guess (c_(r-1) + c_r') / c_r over the rationals, from ``below`` and ``lead`` modulo a prime.

    It is the logarithmic derivative of c_r over the Wronskian. But for powers of the ``factors``,
    the Wronskian is mostly that of ``L`` to the power ``share``, times c_r.
    """
    one, x = lead.pollead() ** 0, L[-1].parent().gen()
    bottom, top, p = x * L[-1], x * L[-2] * share, int(one.mod())

    def reduced(f: Polynomial) -> PariObject:
        return pari.Polrev(f.list()) * one

    try:
        rest = (below + lead.deriv()) / lead - reduced(top) / reduced(bottom)
        for f in [*map(x.parent(), factors), *[x] * bool(L[-1][0])]:
            g = reduced(f)
            residue = (rest * g / g.deriv() % g).polcoef(0) * one
            if not (
                found := guess_rationals(np.array([[int(residue.centerlift())]]), [p], margin=6)
            ):
                return None
            rest -= residue * g.deriv() / g
            top += QQ((found[0][0], found[1])) * f.derivative() * (bottom // f)
    except PariError:
        return None
    return None if rest else _limbs([top * top.denominator(), bottom * top.denominator()])


def _primes() -> Iterator[int]:
    p = PRIME_BOUND
    while (p := int(pari.precprime(p - 1))) > PRIME_BOUND // 8:
        yield p
    raise OutOfPrimes


def _first_image(
    plan: _Plan, primes: Iterator[int], heights: Callable[[int], Heights], choose: bool
) -> tuple[_Plan, PariObject, PariObject] | None:
    """The plan with the rows and lengths that one prime gives, and c_(r-1) and c_r modulo it."""
    while not choose or plan.terms <= _MOST_TERMS:
        E, basis, rows, good = _basis(plan, [p := next(primes)])
        if not good[0]:
            continue
        r, terms = len(rows), 2 * plan.terms
        # Measured: at full order the degree is a fifth to a third of this product.
        degree = r * heights(r).length // 4 + r if r == len(plan.rows) else 0
        if choose and degree > _DEGREE_UP_TO * r * r:
            return None
        if degree > plan.terms:
            terms = 2 * degree
        else:
            a = monic_annihilator(E, basis, plan.terms)
            c = E.times(a, _by_pade(E, a))
            lengths = ((c[0] != 0) * np.arange(1, plan.terms + 1)).max(axis=1).tolist()
            if 2 * max(lengths) + 2 <= plan.terms:
                last = E.shifted(c[:, -2:, : max(lengths)], back=True)[0].astype(int).tolist()
                below, lead = (pari(row).Polrev() * pari.Mod(1, p) for row in last)
                return replace(plan, rows=rows, lengths=tuple(lengths)), below, lead
        plan = replace(plan, terms=terms)
    return None


def _lift(
    plan: _Plan, size: int, heights: Heights, apparent: int, primes: Iterator[int]
) -> IntegerRelation | None:
    def task(count: int) -> tuple[int, tuple[_Plan, list[int]]]:
        return count, (plan, [next(primes) for _ in range(count)])

    # The bits of c_r and of the last derivative are about as the degrees of their essential parts.
    r = len(plan.rows)
    guess = heights.size * (1.3 + min(apparent / (heights.length + 1), r / 4))
    batch = _TASK // ((size + plan.terms // 8) * (plan.terms + r))
    return lift_relation(_image, task, batch, plan.lengths, heights.bits, guess)


def _has_zeros(coeffs: Coefficients, factors: Coefficients, zeros: Array) -> bool:
    """Whether ``factors[i]^zeros[i, k]`` divides ``coeffs[k]``; the powers grow with k."""
    divisor, before = coeffs[0].parent().one(), [0] * len(factors)
    for c, exponents in zip(coeffs, zeros.T.tolist()):
        for f, e, old in zip(factors, exponents, before):
            divisor *= f ** (e - old)
        before = exponents
        if c.quo_rem(divisor)[1]:
            return False
    return True


@one_thread()
def power_by_series(
    domain: Domain, L: Coefficients, m: int, alternating: bool, choose: bool = False
) -> Coefficients | None:
    """
    Return the ``m``-th symmetric or exterior power, for ``m >= 1``.

    ``L`` is primitive, of order at least 2.

    With ``choose``, the result is ``None`` if its degree is so high that points are faster.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.by_series import Domain, power_by_series
        sage: R.<x> = QQ[]
        sage: power_by_series(Domain(R), [R(-1), R(0), x], 2r, False)
        [2, -4*x, 0, x^2]
    """
    n, ring, primes = len(L) - 1, domain.ring, _primes()
    size = math.comb(n if alternating else n + m - 1, m)
    heights = cache(partial(Heights, domain, L, range(m) if alternating else [0] * m))
    trial, guessing = _Plan(_limbs(L), m, alternating, [*range(size)], 4 * size), True
    while found := _first_image(trial, primes, heights, choose):
        plan, below, lead = found
        r, one = len(plan.rows), lead.pollead() ** 0
        factors, slopes = heights(r).factors, np.array(heights(r).slopes, int)
        # No slope of the power is larger than those of L, so the c_k share the zeros of c_r.
        images = [pari.Polrev(f.list()) * one for f in factors]
        tops = [int(lead.valuation(g)) if g.poldegree() > 0 else 0 for g in images]
        zeros = np.maximum(np.array(tops, int)[:, None] - np.outer(slopes, range(r, -1, -1)), 0)
        drift = _drift(L, QQ((r * m, n)), factors, below, lead) if guessing else None
        # Two spare terms let a prime contradict a degree that is too low.
        needed = max(plan.lengths) * (2 if drift is None else 1) + 2
        plan = replace(plan, terms=max(needed, heights(r).terms(plan.lengths, zeros)), drift=drift)
        logger.info("order %d, degree %d: lifting", r, max(plan.lengths) - 1)
        apparent = plan.lengths[-1] - sum(e * int(f.degree()) for e, f in zip(tops, factors))
        if (relation := _lift(plan, size, heights(r), apparent, primes)) is not None:
            integers = ring.change_ring(ZZ)
            coeffs = [integer_polynomial(integers, c) for c in relation]
            if _has_zeros(coeffs, factors, zeros):
                return [ring.element_class(ring, c) for c in coeffs]
        guessing = False
        logger.debug("unlucky prime, starting again")
    return None
