r"""
The first linear dependence over `K[x]`, modulo primes

Here `K` is `\QQ` or a number field. The relation `\sum_{j \leq r} c_j w_j = 0` is found in three
steps.

1. The rank at one point modulo one prime gives `r`, and proves `w_0, \dots, w_{r-1}` independent.
2. For each prime the `c_j / c_r` are solved for on a grid of points. The denominator `c_r` is the
   determinant, less some powers of known polynomials, or else comes from a Padé approximant. The
   `c_j` are then interpolated.
3. The images are combined until the result is proved.

The proof costs next to nothing. Each image satisfies the relation at more points than the degree of
`\sum c_j w_j`, so this sum vanishes modulo every prime used. The lifted `c_j` bound its
coefficients, and once the product of the primes exceeds that bound the sum is zero.

The first prime only suggests a *plan*: pivots, degrees and powers. If it was unlucky the later
primes contradict the plan, and a new one is made.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sage.all import QQ, ZZ, pari

from ..aliases import Array, Polynomial, Ring
from ..modular.approximants import pade_denominator
from ..modular.pointwise import Grid
from ..modular.relations import Image, lift_relation
from ..modular.residues import geometric, invert_rows, power, product, reduce
from ..modular.split_primes import Packed, Prime, SplitPrimes, coordinates
from ..runtime.blas import one_thread
from .domain import Coefficients
from .vectors import Vectors

logger = logging.getLogger(__name__)

# Entries evaluated in one task: enough to hide the cost of a call, few enough to share out.
_TASK = 2**21


@dataclass(frozen=True)
class Plan:
    """
    What one prime suggests about a relation.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.multimodular import Plan
        sage: Plan(rows=[0], lengths=[2, 2], size=6).exponents is None
        True
    """

    rows: list[int]  # pivots first
    lengths: list[int]  # of the c_j
    size: int  # points that prove a relation
    exponents: list[int] | None = None  # determinant / c_r, as powers of the known factors
    first: int = 0  # or else, the c_j / c_r from here on have the denominator c_r


def _denominator(x: Array, grid: Grid, terms: int) -> Array:
    """The values of the monic common denominator of the ``x[j]``, from ``terms`` coefficients."""
    p = grid.p
    weights = geometric(np.full_like(p, 1234577), len(x), p)
    mixed = product(weights[:, None], x.transpose(1, 0, 2), p[:, None]).transpose(1, 0, 2)
    # From the top, the coefficients of the interpolant of a/q satisfy the recurrence q.
    tops = grid.interpolate(mixed)[:, 0, grid.size - terms :].astype(int).tolist()
    q = np.zeros((len(p), 1, terms // 2 + 1))
    for top, row, prime in zip(tops, q, p[:, 0].astype(int).tolist()):
        found = pade_denominator(top, prime)
        row[0, : len(found)] = found
    return grid.evaluate(reduce(q, p[:, None]))[0]


def _lengths(c: Array) -> list[int]:
    """One more than the degrees of the polynomials ``c[j, degree]``."""
    return ((c != 0) * np.arange(1, c.shape[1] + 1)).max(axis=1).tolist()


def _exponents(target: Array, factors: Array, p: Array) -> list[int] | None:
    """Exponents with ``target = constant * prod(factors[i]^e[i])``, by discrete logarithms."""
    prime, count = int(p[0, 0]), len(factors) + 4
    points = np.vstack([factors[:, 0], target]).T[::-1]
    if not points.all() or len(points) < count:
        return None
    g, order = pari.znprimroot(prime), pari([prime - 1, pari.factor(prime - 1)])
    logs = [[pari.znlog(c, g, order) for c in row] for row in points[:count].astype(int).tolist()]
    matrix = pari.matrix(count, len(factors) + 1, [c for row in logs for c in (*row[:-1], 1)])
    solution = pari.matsolvemod(matrix, prime - 1, pari([row[-1] for row in logs]).Col())
    if solution.type() != "t_COL":
        return None
    exponents = [int(e) % (prime - 1) for e in solution][:-1]
    quotient = reduce(target * invert_rows(_monomial(factors, exponents, p), p), p)
    return exponents if (quotient == quotient[0, 0]).all() else None


def _monomial(factors: Array, exponents: list[int], p: Array) -> Array:
    result = np.ones(factors.shape[1:])
    for f, e in zip(factors, exponents):
        result = reduce(result * power(f, e, p), p)
    return result


def relation_on_lines(
    plan: Plan, grid: Grid, columns: Sequence[Array], factors: Array | None
) -> tuple[Array, Array]:
    """
    Return ``c[slot, j, degree]`` with a monic `c_r`, and for each slot whether the plan holds.

    The ``columns`` and ``factors`` are arrays ``[slot, entry, degree]``; a slot is a prime of the
    grid, or one line of many modulo the same prime.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.constructions.multimodular import Grid, Plan, relation_on_lines
        sage: columns = numpy.array([[[[0, 1]]], [[[1, 1]]]], float)
        sage: c, good = relation_on_lines(Plan([0r], [2r, 2r], 6r), Grid([13], 6), columns, None)
        sage: c.astype(int).tolist(), good.tolist()
        ([[[-1, -1], [0, 1]]], [True])
    """
    p = grid.p
    x, determinant, good = grid.solve([w[:, plan.rows].astype(float, copy=False) for w in columns])
    good &= determinant.all(axis=1)
    if plan.exponents is None:
        q = _denominator(x[plan.first :], grid, 2 * plan.lengths[-1] - 1)
    else:
        known = _monomial(grid.evaluate(factors), plan.exponents, p)
        q = reduce(determinant * invert_rows(known, p), p)
    c = grid.interpolate(reduce(x * q, p))
    lead = c[:, -1, plan.lengths[-1] - 1, None]
    beyond = np.arange(grid.size) >= np.array(plan.lengths)[:, None]
    good &= ~c[:, beyond].any(axis=1) & (lead[:, 0] != 0)
    return reduce(c[:, :, : max(plan.lengths)] * invert_rows(lead, p)[:, None], p[:, None]), good


@one_thread()
def _image(
    task: tuple[Plan, int, list[Prime], list[Array], Array | None],
) -> Image:
    """The primes at which the plan holds, the coordinates of the relation, the number of others."""
    plan, size, primes, columns, factors = task
    grid = Grid([p for p, roots in primes for _ in roots], size)
    c, good = relation_on_lines(plan, grid, columns, factors)
    image = coordinates(c[:, np.arange(c.shape[2]) < np.array(plan.lengths)[:, None]], primes)
    good = good.reshape(len(primes), -1).all(axis=1)
    kept = [p for (p, _), ok in zip(primes, good) if ok]
    return kept, image[good].astype(np.float32), len(primes) - len(kept)


def make_plan(
    columns: Sequence[Packed], pivots: list[int], factors: Packed | None, supply: SplitPrimes
) -> Plan | None:
    """
    Return the plan that one prime suggests, or ``None`` if that prime is seen to be unlucky.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.multimodular import Packed, SplitPrimes, make_plan
        sage: R.<x> = QQ[]
        sage: make_plan([Packed([x^2]), Packed([x + 1])], [0r], None, SplitPrimes(QQ)).lengths
        [2, 3]
    """
    longest = max(w.length for w in columns)
    size = max(8 * longest + 16, factors.length) if factors else 3 * longest + 32
    # No minor has a higher degree.
    limit = sum(w.length for w in columns)
    while True:
        size, primes = supply.take(1, size)
        # On the grid itself a power of x can pass for a constant; the spare point tells.
        grid = Grid([primes[0][0]], size, spare=True)
        images = [w.residues(primes)[:1] for w in columns]
        rows = pivots + sorted(set(range(images[0].shape[1])) - set(pivots))
        x, determinant, consistent = grid.solve([w[:, rows] for w in images])
        if not (consistent.all() and determinant.all()):
            return None
        q = _denominator(x, grid, size - size // 8 - longest)
        c = grid.interpolate(reduce(x * q, grid.p))[0]
        lengths = _lengths(c)
        needed = max(max(n, 1) + w.length - 1 for n, w in zip(lengths, columns))
        if needed < size and 2 * lengths[-1] < size - size // 8 - longest - 2 and q.all():
            break
        if size > 8 * limit + 64:
            return None
        size *= 2
    # Two spare points let a prime contradict a degree that is too low.
    needed = max(needed, max(lengths) + 2)
    plan = Plan(rows, lengths, needed)
    if factors is not None:
        target = reduce(determinant * invert_rows(q, grid.p), grid.p)
        exponents = _exponents(target, grid.evaluate(factors.residues(primes)[:1]), grid.p)
        if exponents is not None and max(exponents) <= limit:
            return replace(plan, size=max(needed, factors.length), exponents=exponents)
    # A Padé approximant needs fewer points if its numerator comes from the last c_j, of low degree.
    one, common, first = pari.Mod(1, primes[0][0]), pari(0), len(c)
    while first and common.poldegree() != 0:
        first -= 1
        common = common.gcd(pari(c[first, : lengths[first]].astype(int).tolist()).Polrev() * one)
    return replace(plan, size=max(needed, lengths[-1] + max(lengths[first:]) + 2), first=first)


def _lift(
    plan: Plan, columns: Sequence[Packed], factors: Packed | None, supply: SplitPrimes
) -> list[list[int]] | None:
    """The coordinates of the ``c_j``, or ``None`` if the primes contradict the plan."""

    def task(count: int) -> tuple[int, tuple[Plan, int, list[Prime], list[Array], Array | None]]:
        size, primes = supply.take(count, plan.size)
        # Residues fit a float32 exactly, which halves what is sent to a worker.
        images = [w.residues(primes).astype(np.float32) for w in columns]
        return len(primes), (plan, size, primes, images, factors and factors.residues(primes))

    def bits(relation: list[list[int]]) -> int:
        sizes = (max(map(int.bit_length, c), default=0) for c in relation)
        total = sum(w.length << (size + w.bits) for size, w in zip(sizes, columns))
        return (total * supply.degree).bit_length() + supply.growth

    cost = plan.size * len(plan.rows) * len(columns) * supply.degree
    # The bits of c_r and w_r are about as their degrees.
    last = max(columns, key=lambda w: w.bits)
    guess = last.bits * (1.4 + min(plan.lengths[-1] / last.length, len(columns) / 4))
    return lift_relation(_image, task, _TASK // cost, plan.lengths, bits, guess)


def integer_polynomial(ring: Ring, integers: list[int]) -> Polynomial:
    """
    Return the polynomial of ``ZZ[x]`` with these Python integers as coefficients.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.multimodular import integer_polynomial
        sage: integer_polynomial(ZZ['x'], [10r**20r])
        100000000000000000000
    """
    # Given one Python integer alone, Sage fails unless it fits a C int.
    return ring.element_class(ring, [*integers, 0, 0])


def _polynomial(ring: Ring, integers: list[int]) -> Polynomial:
    field = ring.base_ring()
    if field is QQ:
        return ring.element_class(ring, integer_polynomial(ring.change_ring(ZZ), integers))
    k = field.degree()
    powers = (field.gen() ** (k - 1 - i) for i in range(k))
    return sum(ring([*map(ZZ, integers[i::k])]) * c for i, c in enumerate(powers))


def dependence_modular(vectors: Vectors, singular: Polynomial) -> Coefficients | None:
    r"""
    Return coprime `c_0, \dots, c_r` with `\sum c_k w_k = 0` and `r` least, or ``None`` if the
    vectors are independent.

    INPUT:

    - ``vectors`` -- :class:`~.vectors.Vectors`
    - ``singular`` -- a nonzero polynomial of their ring; the work is about halved if the gcd of
      their maximal minors divides a power of it

    :class:`~sage_symdiffop.modular.split_primes.OutOfPrimes` is raised if hardly any prime
    splits in the field.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.multimodular import Vectors, dependence_modular
        sage: R.<x> = QQ[]
        sage: dependence_modular(Vectors([[x, R(1)], [R(1), x], [R(2), R(0)]]), R(1))
        [-x, 1, 1/2*x^2 - 1/2]
    """
    ring, relation = singular.parent(), integer_relation(vectors, singular)
    return relation and [_polynomial(ring, c) * w.scale for c, w in zip(relation, vectors.packed)]


@one_thread()
def integer_relation(vectors: Vectors, singular: Polynomial) -> list[list[int]] | None:
    """
    Return :func:`dependence_modular` for the packed vectors, as lists of integer coordinates.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.multimodular import Vectors, integer_relation
        sage: R.<x> = QQ[]
        sage: integer_relation(Vectors([[x], [x + 1]]), R(1))
        [[-1, -1], [0, 1]]
    """
    ring = singular.parent()
    supply, first_plan = SplitPrimes(ring.base_ring()), True
    while True:
        pivots = vectors.pivots(supply.take(1, 2)[1][0])
        if pivots is None:
            return None
        if not pivots:
            if not vectors.packed[0].bits:
                return [[0] * (supply.degree - 1) + [1]]
            continue
        columns, factors = vectors.packed[: len(pivots) + 1], None
        if len(pivots) == len(columns[0]) and first_plan:
            factors = Packed([f for f, _ in (ring.gen() * singular).factor()])
        plan = make_plan(columns, pivots, factors, supply)
        if plan is not None:
            first_plan = False
            logger.info("order %d, degree %d: lifting", len(pivots), max(plan.lengths) - 1)
            relation = _lift(plan, columns, factors, supply)
            if relation is not None:
                return relation
        logger.debug("unlucky prime, starting again")
