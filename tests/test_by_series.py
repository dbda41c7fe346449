"""Powers from Taylor series, against exact elimination; their bounds, against exact derivatives."""

import logging
from concurrent.futures import ProcessPoolExecutor
from itertools import islice

import numpy as np
import pytest
from helpers import seeded
from sage.all import GF, QQ, lcm, polygen, prime_range, prod

from sage_symdiffop import examples
from sage_symdiffop.constructions import Connection, Domain, by_series, minimal_operator
from sage_symdiffop.constructions.heights import Heights
from sage_symdiffop.modular.annihilators import echelon_series, monic_annihilator
from sage_symdiffop.modular.expansions import Expansions
from sage_symdiffop.modular.reconstruction import guess_rationals

t = polygen(QQ)
DOMAIN = Domain(t.parent())
PRIMES = [int(p) for p in prime_range(2**23 - 1200, 2**23)]
SPECIAL = {
    "polynomials": [0, 0, 0, 1],
    "exponentials": [-6, 11, -6, 1],
    "square of Airy": [-2, -4 * t, 0, 1],
    "Euler, with huge exponents": [10**9 + 7, -(10**7) * t, 3 * t**2, t**3],
    "apparent": [-(t**2), 0, -1, t],
    "irregular at 0": [1, t + 2, t**2, 3 * t**5],
    "conjugate points": [t, 2, t**2 - 1, (2 * t**2 + 3) ** 2],
    "a large prime in the content": [1, t, 0, 10007**2 * 10009 * t],
    "a constant solution": [0, t, 1, t - 1],
    "a far singular point": [1, 0, 0, t - 3**101],
    "even": [t, 3, 0, t**3 + t],
    "symplectic": [t, 0, 0, 0, 1],
}


def primitive(coefficients):
    return DOMAIN.primitive([*map(t.parent(), coefficients)])


def random_operator(rng, order):
    size = rng.choice([1, 9, 10**4])
    lower = [t.parent()([rng.randint(-size, size) for _ in range(2)]) for _ in range(order)]
    factors = [(rng.randint(1, 3) * t + rng.randint(-2, 2)) ** rng.randint(0, 2) for _ in "ab"]
    return primitive([*lower, rng.randint(1, size) * prod(factors)])


def power_connection(L, m, alternating):
    base = Connection.of_operator(DOMAIN, L, shear=False)
    return base.exterior_power(m) if alternating else base.symmetric_power(m)


def assert_agrees(L, m, alternating=False):
    power = power_connection(L, m, alternating)
    expected = minimal_operator(power, power.first_vector(), algorithm="bareiss")
    assert by_series.power_by_series(DOMAIN, L, m, alternating) == expected


@pytest.mark.parametrize("name", SPECIAL)
def test_special_operators(name):
    L = primitive(SPECIAL[name])
    for m in (1, 2, 3) if len(L) == 4 else (2,):
        assert_agrees(L, m)
    assert_agrees(L, 2, True)
    assert_agrees(L, 3, True)


@pytest.mark.parametrize("seed", range(10))
def test_random_operators(seed):
    rng = seeded(seed)
    for order, m, alternating in [(2, 7, False), (3, 2 + seed % 2, False), (4, 2 + seed % 2, True)]:
        assert_agrees(random_operator(rng, order), m, alternating)


def test_default_route_and_executor(caplog):
    L = examples.G168()
    with caplog.at_level(logging.INFO, "sage_symdiffop"), ProcessPoolExecutor(1) as pool:
        found = L.symmetric_power(6, executor=pool)
    assert "by series" in caplog.text and "lost" not in caplog.text
    assert found == L.symmetric_power(6, "modular") and found.order() == 22


def test_a_high_degree_is_left_to_points():
    L = primitive([t**9 + 1, t, 2, t**9 + t + 3])
    assert by_series.power_by_series(DOMAIN, L, 3, False, choose=True) is None


@pytest.mark.parametrize("count", [1, 3, len(PRIMES)])
@pytest.mark.parametrize("where", ["order", "degree", "lead", "zeros", "value"])
def test_unlucky_primes(where, count):
    """Modulo the first primes, the operator looks like a simpler one."""
    big = prod(PRIMES[-count:])
    L = {
        "order": [big - 2, -4 * t, 0, 1],
        "degree": [1, big * t**2 + t, 0, 1],
        "lead": [1, t, 0, big * t + big],
        "zeros": [1, t, 0, t * (t + big)],
        "value": [5 + big, t, 0, 1],
    }[where]
    assert_agrees(primitive(L), 2)


@pytest.mark.parametrize("seed", range(len(SPECIAL) + 8))
def test_bounds_hold_for_what_is_no_relation(seed):
    """The proof rests on these: a sum that is not zero cannot hide below the bounds."""
    rng, special = seeded(seed), [*SPECIAL.values()]
    L = primitive(special[seed]) if seed < len(special) else random_operator(rng, 3)
    for m, alternating in (3, False), (2, True):
        power, r = power_connection(L, m, alternating), 9
        heights = Heights(DOMAIN, L, range(m) if alternating else [0] * m, r)
        # The bounds are for the coordinates in the sheared basis.
        base = Connection.of_operator(DOMAIN, L)
        power = base.exterior_power(m) if alternating else base.symmetric_power(m)
        start = power.derivatives(power.first_vector(), base.shear**alternating)
        vectors = [[f / d for f in w] for w, d in islice(start, r + 1)]
        zeros = np.array([[rng.randint(0, k) for k in range(r + 1)] for _ in heights.factors], int)
        zeros = zeros.reshape(-1, r + 1)
        for chosen in [range(r + 1), *([k] for k in range(r + 1))]:
            c = [
                (k in chosen)
                * rng.choice([1, 6**k, 99])
                * (t + rng.randint(1, 9))
                * prod(f ** int(e) for f, e in zip(heights.factors, zeros[:, k]))
                for k in range(r + 1)
            ]
            total = [sum(a * f for a, f in zip(c, column)) for column in zip(*vectors)]
            if not any(total):
                continue
            top = [(f * lcm([g.denominator() for g in total])).numerator() for f in total]
            for f in map(t.parent(), heights.factors):
                top = [g // f ** min(h.valuation(f) for h in top if h) for g in top]
            lengths = [int(a.degree()) + 1 for a in c]
            assert max(f.degree() for f in top) < heights.terms(lengths, zeros)
            # No product of primes beyond the bound divides the numerator.
            common = lcm([f.denominator().numerator() for f in total])
            values = [a for f in total for a in (f * common).numerator()]
            size = max(map(abs, values)) * lcm([a.denominator() for a in values])
            for p in L[-1].numerator().content().prime_divisors():
                size /= p ** max(min(a.valuation(p) for a in values), 0)
            assert size.numerator().nbits() <= heights.bits([[*map(int, a.list())] for a in c])


@pytest.mark.parametrize("length", [1, 7, 33, 100, 1100])
@pytest.mark.parametrize("rows", [1, 70])
def test_series_arithmetic(length, rows):
    primes, source = PRIMES[-2:], np.random.RandomState(length)
    E = Expansions(primes, length)
    # Residues of one sign, near the largest, make the sums as long as they can be.
    f, g = (primes[0] // 2 - source.randint(0, 9, (2, k, length)).astype(float) for k in (rows, 1))
    found = E.times(f, g[:, 0]), E.inverse(g[:, 0]), E.shifted(g), E.exponential(g[:, 0])
    for i, p in enumerate(primes):
        ring = GF(p)["t"]
        a, b, c, inverse, moved, exponential = (
            ring(h.astype(int).tolist())
            for h in (f[i, -1], g[i, 0], found[0][i, -1], found[1][i], found[2][i, 0], found[3][i])
        )
        assert c == (a * b).truncate(length) and (inverse * b).truncate(length) == 1
        assert moved == b(ring.gen() + E.points[i])
        assert exponential.derivative() == (b * exponential).truncate(length - 1)


@pytest.mark.parametrize(("r", "length"), [(1, 5), (2, 40), (5, 13), (9, 530), (490, 3)])
def test_annihilator_of_random_series(r, length):
    p = PRIMES[-1]
    E, ring = Expansions([p], r + length), GF(p)["t"]
    series = np.random.RandomState(r).randint(-p // 2, p // 2, (1, r, r + length))
    basis, rows, good = echelon_series(E, series.astype(float), [*range(r)])
    assert good.all() and sorted(rows) == [*range(r)]
    coeffs = [ring(a) for a in monic_annihilator(E, basis, length)[0].astype(int).tolist()]
    for y in map(ring, series[0, [0, -1]].tolist()):
        total = ring.zero()
        for a in coeffs:
            total, y = total + a * y, y.derivative()
        assert coeffs[-1] == 1 and not total.truncate(length)


@pytest.mark.parametrize("bits", [10, 70, 500])
def test_long_denominators(bits):
    rng = seeded(bits)
    values = [QQ((rng.getrandbits(bits) * sign, rng.getrandbits(bits) | 1)) for sign in (-1, 1)]
    residues = np.array([[int(GF(p)(c)) for c in values] for p in PRIMES], float)
    numerators, denominator = guess_rationals(residues, PRIMES)
    assert [QQ((c, denominator)) for c in numerators] == values
