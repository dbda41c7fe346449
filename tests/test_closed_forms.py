"""Liouvillian and algebraic solutions, substituted as formulas and as series."""

import pytest
from helpers import Dx, hypergeometric, random_polynomial, seeded, x
from sage.all import QQ, SR, ComplexField, I, QuadraticField, dumps, latex, loads, matrix, prod

from sage_symdiffop import DifferentialOperators, examples
from sage_symdiffop.liouvillian import liouvillian_factor

C = ComplexField(100)
X = SR.var("x")
AIRY, ROOT = Dx**2 - x, 4 * x * Dx**2 + 2 * Dx - 1
LAME = 4 * (x**3 - x) * Dx**2 + (6 * x**2 - 2) * Dx - 2 * x - 3


def hyper(upper, lower):
    return hypergeometric(map(QQ, upper.split()), map(QQ, lower.split()))


def at(f, point):
    return C(SR(f).subs({X: point}).n(100))


def assert_basis(L, solutions, count):
    """They verify, their formulas and series solve L, and both are independent."""
    assert len(solutions) == count
    jets, terms = [], []
    for y in solutions:
        assert y.verify() and str(y) and latex(y)
        point = y.point() + QQ((1, 5)) + I / 7
        values = [at(SR(y).diff(X, k), point) for k in range(L.order() + 1)]
        parts = [at(a, point) * value for a, value in zip(L.list(), values)]
        assert abs(sum(parts)) <= 1e-18 * sum(map(abs, parts))
        jets.append(values)
        series = y.series(L.order() + 6)
        t = series.parent().gen()
        shifted = [(a.numerator(), a.denominator()) for a in L.list()]
        shifted = [[f.change_ring(t.base_ring())(t + y.point()) for f in pair] for pair in shifted]
        assert sum(a / b * series.derivative(k) for k, (a, b) in enumerate(shifted)) == 0
        terms.append([C(series[k]) for k in range(L.order())])
    for rows in (jets, terms) if solutions else ():
        A = matrix([[c / max(map(abs, row)) for c in row] for row in rows])
        assert abs((A * A.H).det()) > 1e-22


CASES = {
    "rational": (x**2 * Dx**2 - 6, 2),
    "constant coefficients": (Dx**3 - Dx - 1, 3),
    "irrational exponents": ((x**2 + 1) ** 2 * Dx**2 + 5, 2),
    "error function": (Dx**2 + x * Dx + 3, 2),
    "Legendre": (examples.legendre(2), 2),
    "powers of a logarithm": ((x * Dx - 2) ** 4, 4),
    "two logarithms": (Dx * (x**2 - x) * Dx**2, 3),
    "dilogarithm": (Dx * (x - 1) * Dx * x * Dx, 3),
    "cubic logarithm": (Dx * (x**3 - x - 1) * Dx, 2),
    "inverse hyperbolic": ((x**2 + 1) * Dx**2 + x * Dx, 2),
    "two classes below a logarithm": ((x * Dx + 3) * ((x**2 + 1) * Dx**2 + x * Dx - 1), 3),
    "two classes below an integral": ((x * Dx + 1) * (Dx**2 + 1), 3),
    "a direct summand beside an integral": ((Dx**2 + x * Dx).lclm(Dx - 1), 3),
    "dihedral": (ROOT, 2),
    "dihedral with zeros": ((x**2 - 1) * Dx**2 + (4 * x + 3) * Dx + 5, 2),
    "dihedral of genus 1": (LAME, 2),
    "quaternion": (examples.D2(), 2),
    "D3": (examples.D3(), 2),
    "tetrahedral": (examples.A4(), 2),
    "octahedral": (hyper("-1/24 5/24", "2/3"), 2),
    "icosahedral": (hyper("-1/60 11/60", "2/3"), 2),
    "cube roots": (prod(3 * x * Dx - k for k in range(3)) - x, 3),
    "two square roots": (ROOT.symmetric_product(ROOT.pullback(x - 1)), 4),
    "Cardano": (examples.singer_ulmer(), 3),
    "Cardano with a radicand of content -1/8": (
        hyper("1/4 1/2 3/4", "1/3 2/3").pullback((x**2 + 7) / (x + 3)),
        3,
    ),
    "F36": (examples.F36(), 3),
    "integral of a block": (ROOT * (Dx - 1), 3),
    "integral over a block": ((Dx - 1) * ROOT, 3),
    "integral over a block and a class": ((Dx - x) * ROOT.lclm(Dx), 4),
    "integral over two blocks": ((Dx - 1) * ROOT.lclm(ROOT - 3), 5),
    "none": (AIRY, 0),
    "behind Airy": ((Dx - 1) * AIRY, 0),
    "in front of Airy": (AIRY * (Dx**2 + x * Dx), 2),
    "hidden by Airy": (AIRY.lclm(x * Dx**2 + Dx), 2),
    "hidden dihedral": (AIRY.lclm(ROOT), 2),
}


@pytest.mark.parametrize("name", CASES)
def test_basis(name):
    L, count = CASES[name]
    assert_basis(L, L.liouvillian_solutions(), count)
    right = L._wrap(liouvillian_factor(L._op("test")))
    assert right.order() == count and L % right == 0


@pytest.mark.parametrize("seed", range(6))
def test_random_products_of_first_order_factors(seed):
    rng = seeded(seed)
    L = prod(Dx - random_polynomial(rng, 1) / (x - 3 - rng.randint(0, 1)) for _ in range(2))
    assert_basis(L, L.liouvillian_solutions(), 2)


def test_number_field():
    K = QuadraticField(3, "a")
    _, z, D = DifferentialOperators(K, "x")
    for L in (4 * (z + K.gen()) * D**2 + 2 * D - K.gen(), D**2 + K.gen() * z * D):
        solutions = L.liouvillian_solutions()
        assert len(solutions) == 2 and all(y.verify() for y in solutions)
        assert all(L(SR(y)).simplify_full() == 0 for y in solutions)


@pytest.mark.parametrize("name", ["error function", "dihedral", "icosahedral", "Legendre"])
def test_substitution_simplifies_to_zero(name):
    L = CASES[name][0]
    assert all(L(SR(y)).simplify_full() == 0 for y in L.liouvillian_solutions())


@pytest.mark.parametrize(
    "name",
    [
        "error function",
        "Legendre",
        "dihedral with zeros",
        "tetrahedral",
        "icosahedral",
        "inverse hyperbolic",
        "a direct summand beside an integral",
        "integral over a block",
    ],
)
def test_series_is_that_of_the_formula(name):
    for y in CASES[name][0].liouvillian_solutions():
        series, steps = y.series(14), [QQ((1, 100)), QQ((1, 50))]
        values = [sum(C(c) * h**k for k, c in enumerate(series.list())) for h in steps]
        if "log" not in str(y) or name == "inverse hyperbolic":
            first, second = (at(y, y.point() + h) / value for h, value in zip(steps, values))
            assert abs(first / second - 1) < 1e-10


def test_named_roots_are_roots_also_past_a_singular_point():
    y = CASES["icosahedral"][0].liouvillian_solutions()[0]
    P = y.riccati_polynomial()
    for point in (QQ((1, 2)), 2 + I):
        u = at(y.logarithmic_derivative(), point)
        terms = [at(c, point) * u**k for k, c in enumerate(P)]
        assert abs(sum(terms)) < 1e-20 * max(map(abs, terms))


def test_an_integral_is_continued_past_a_pole():
    # The second solution of y'' + x y' = y is entire, but its integrand has a pole at 0.
    y = (Dx**2 + x * Dx - 1).liouvillian_solutions()[1]
    series = y.series(80)
    value = sum(C(c) * (-2) ** k for k, c in enumerate(series.list())) * at(SR(y).diff(X), 1)
    assert y.point() == 1 and abs(at(y, -1) - value) < 1e-20


def test_verify_can_fail():
    for name in ("rational", "error function", "dihedral", "Legendre"):
        y = CASES[name][0].liouvillian_solutions()[1]
        y._op = (CASES[name][0] + 1)._op("test")
        assert not y.verify()


def test_pickling():
    for name in ("error function", "icosahedral", "Legendre"):
        solutions = CASES[name][0].liouvillian_solutions()
        text = str(solutions)
        assert str(loads(dumps(solutions))) == text


@pytest.mark.parametrize(
    "L, degrees",
    [
        ((2 * x * Dx - 1).lclm(Dx - 1, x * Dx + 2), [1, 2]),
        (x * Dx**2 + Dx, [1]),
        (hyper("-1/10 1/10", "1/2"), [20, 20]),
        (examples.D2(), [8, 8]),
        (examples.A4(), [24, 24]),
        (examples.singer_ulmer(), [6, 6, 6]),
        (LAME, []),
        (ROOT, []),
        (AIRY, []),
    ],
)
def test_algebraic_solutions(L, degrees):
    solutions = L.algebraic_solutions()
    assert sorted(y.minimal_polynomial().degree() for y in solutions) == degrees
    assert L.has_only_algebraic_solutions() == (len(degrees) == L.order())
    for y in solutions:
        M, point = y.minimal_polynomial(), y.point() + QQ((1, 5)) + I / 7
        terms = [at(c, point) * at(y, point) ** k for k, c in M.dict().items()]
        assert y.verify() and abs(sum(terms)) < 1e-20 * max(map(abs, terms))
    for y in solutions[:1]:
        M, series = y.minimal_polynomial(), y.series(4)
        t = series.parent().gen() + y.point()
        fractions = {
            k: [f.change_ring(t.base_ring()) for f in (c.numerator(), c.denominator())]
            for k, c in M.dict().items()
        }
        assert (
            sum(a(t) * b(t).inverse_of_unit() * series**k for k, (a, b) in fractions.items()) == 0
        )
        if M.base_ring().base_ring() is QQ:
            common = prod({c.denominator() for c in M})
            assert len(QQ["x, y"]((M * common).change_ring(QQ["x"])).factor()) == 1


def test_torsion_of_higher_order():
    # On s^2 = x^3 + 1 the point (0, 1) has order 3, which the exponents -1, 1 at 0 do not show.
    def operator(scale):
        square = scale**2 * 9 / (x**2 * (x**3 + 1))
        return Dx**2 - square.derivative() / (2 * square) * Dx - square

    assert operator(QQ((1, 3))).has_only_algebraic_solutions()
    assert operator(QQ((1, 3))).algebraic_solutions()[0].minimal_polynomial().degree() == 6
    # On s^2 = x^3 - 2 the point (3, 5) has infinite order.
    square = 25 / ((x - 3) ** 2 * (x**3 - 2))
    L = Dx**2 - square.derivative() / (2 * square) * Dx - square
    assert len(L.liouvillian_solutions()) == 2 and not L.has_only_algebraic_solutions()


def test_series_arguments():
    (y,) = (x * Dx - 1).liouvillian_solutions()
    assert y.series(3, point=5).list() == [5, 1]
    for arguments, message in [((0,), "precision"), ((3, 0), "singular"), ((3, I), "rational")]:
        with pytest.raises(ValueError, match=message):
            y.series(*arguments)
