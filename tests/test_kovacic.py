"""Kovacic's shortcuts at order 2, against the general procedure and substitution."""

import pytest
from helpers import Dx, R, hypergeometric, random_operator, random_polynomial, seeded, x
from sage.all import QQ, SR, QQbar

from sage_symdiffop.factoring.first_order import exponential_classes
from sage_symdiffop.liouvillian.classify import classify
from sage_symdiffop.liouvillian.kovacic import conjugate_pair, fails_kovacic_conditions, line_pair

DENOMINATORS = [x, x - 1, x**2 + 1, x**2 - 2, x**2, (x + 1) ** 2, x**3]
SCHWARZ = [
    ("1/7 -1/7", "1/2"),
    ("-1/12 1/4", "2/3"),
    ("-1/24 5/24", "2/3"),
    ("-1/60 11/60", "2/3"),
]


def refused(L):
    return fails_kovacic_conditions(L._op("test"))


def function(rng):
    terms = (QQ(rng.randint(-6, 6)) / rng.randint(1, 4) / d for d in rng.sample(DENOMINATORS, 2))
    return sum(terms) + rng.randint(0, 1) * random_polynomial(rng, rng.randint(0, 2))


def solvable(rng):
    """Reducible, with conjugate factors, dihedral, or finite; perhaps gauge-transformed."""
    kind, u, v = rng.randrange(4), function(rng), function(rng)
    if kind == 0:
        L = (Dx - u) * (Dx - v)
    elif kind == 3:
        upper, lower = (map(QQ, text.split()) for text in rng.choice(SCHWARZ))
        L = hypergeometric(upper, lower).pullback(rng.choice([x, 1 / x, x**2, (x + 2) / (x - 3)]))
    else:
        # The solutions are exp(int sqrt(square)) and its reciprocal.
        square = (v or x) ** 2 * rng.choice([-1, 2, -3] if kind == 1 else [x, x**2 - x, x**3 + 2])
        L = Dx**2 - square.derivative() / (2 * square) * Dx - square
    L = L.twist(u)
    return L.gauge_transform(Dx + rng.randint(-2, 2)) if rng.random() < 0.2 else L


@pytest.mark.parametrize("seed", range(4))
def test_no_solvable_equation_is_refused(seed):
    rng = seeded(seed)
    assert not [L for L in (solvable(rng) for _ in range(150)) if refused(L)]


def test_what_is_refused_has_no_solution():
    rng = seeded(0)
    operators = [random_operator(rng, 2) for _ in range(40)]
    operators += [R([function(rng), 0, 1]) for _ in range(40)]
    ops = [L._op("test") for L in operators if refused(L)]
    assert len(ops) > 40
    assert all(not exponential_classes(op) and classify(op).form is None for op in ops)


def test_classical_criteria():
    halves = [QQ(k) / 2 for k in range(8)]
    assert [refused(R([x**2 - nu**2, x, x**2])) for nu in halves] == [True, False] * 4
    assert [refused(Dx**2 - x**2 + k) for k in range(-4, 4)] == [True, False] * 4


def exchanged(rng):
    """Two lines could be exchanged at 0 and at infinity, so that only a search can tell."""
    poles = [x, x - rng.randint(1, 3), x**2 + rng.randint(1, 3)][: rng.randint(2, 3)]
    gaps = [QQ(rng.choice([1, 3, 5])) / 2, *(QQ(rng.randint(1, 8)) / 3 for _ in poles[1:])]
    r = sum((gap**2 - 1) / 4 * (p.derivative() / p) ** 2 for gap, p in zip(gaps, poles))
    return Dx**2 - r - QQ(rng.randint(-4, 4)) / 4 / x - rng.randint(0, 1) * x


def test_a_failed_search_for_two_lines_is_a_proof():
    rng = seeded(1)
    ops = [exchanged(rng)._op("test") for _ in range(40)]
    ops = [op for op in ops if fails_kovacic_conditions(op)]
    assert len(ops) > 25
    assert all(not exponential_classes(op) and classify(op).form is None for op in ops)


@pytest.mark.parametrize("seed", range(3))
def test_pairs_of_lines_solve_the_riccati_equation(seed):
    rng, count = seeded(seed), 0
    for L in (solvable(rng).monic() for _ in range(60)):
        if pair := line_pair(L._op("test")):
            (b, a, _), u, g, count = L.list(), pair.mean, pair.c / pair.square, count + 1
            assert u.derivative() + u * u + g + a * u + b == 0
            assert g.derivative() / (2 * g) + 2 * u + a == 0
    assert count > 15


@pytest.mark.parametrize(
    "L",
    [
        Dx**2 + Dx + 4,
        x**2 * Dx**2 + 5 * x * Dx + 2,
        (x**2 + 1) ** 2 * Dx**2 + 5,
        (x**2 - 2) ** 2 * Dx**2 + 7,
        x**2 * Dx**2 + x**2 - 6,
        x**6 * Dx**2 + (3 * x**5 + 3 * x**3) * Dx + 4,
        (x**2 * Dx**2 + x * Dx + 3).pullback((x**2 + 1) / (x - 3)).twist(x + 5 / (3 * x - 9)),
        (Dx**2 - 2).pullback(x**2 + 1 / x).gauge_transform(Dx + x),
    ],
)
def test_conjugate_solutions(L):
    """The formula, the exact data and the series are one function; the classes are the general."""
    assert conjugate_pair(L._op("test"))
    solutions, X, z = L.liouvillian_solutions(), SR("x"), QQ(37) / 10
    rates = [QQbar(y.logarithmic_derivative()(z)) for y in solutions]
    expected = [QQbar(y.logarithmic_derivative()(z)) for y in L.exponential_solutions()]
    assert rates in (expected, expected[::-1])
    for y, rate in zip(solutions, rates):
        assert y.verify() and abs((SR(y).diff(X) / SR(y)).subs(x=z).n() - rate.n()) < 1e-9
        series = y.series(2, z)
        assert QQbar(series[1] / series[0]) == rate


def test_formulas_with_surds():
    assert str((x**2 * Dx**2 + 5 * x * Dx + 2).liouvillian_solutions()[0]) == "x^(sqrt(2) - 2)"
    y = ((x**2 + 1) ** 2 * Dx**2 + 5).liouvillian_solutions()[0]
    assert str(y) == "sqrt(x^2 + 1)*e^(I*sqrt(6)*arctan(x))"
    # The curve has genus 1, but the integral is algebraic.
    L = (4 * x * Dx**2 + 2 * Dx - 1).pullback(x**3 + 1)
    assert {str(y) for y in L.liouvillian_solutions()} == {
        "e^(sqrt(x^3 + 1))",
        "e^(-sqrt(x^3 + 1))",
    }
