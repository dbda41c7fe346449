"""The ring and its arithmetic, against Sage's Ore polynomials and against substitution."""

import subprocess
import sys

import pytest
from helpers import Dx, R, random_operator, random_polynomial, seeded, x
from sage.all import (
    GF,
    QQ,
    RR,
    SR,
    ZZ,
    CyclotomicField,
    NumberField,
    OrePolynomialRing,
    QuadraticField,
    dumps,
    exp,
    latex,
    loads,
    polygen,
    sin,
)
from sage.all import TestSuite as SageTestSuite

from sage_symdiffop import DifferentialOperatorRing, DifferentialOperators

t = polygen(QQ, "t")
FIELDS = [
    QQ,
    QuadraticField(2, "s"),
    NumberField(t**3 - t - 1, "c"),
    NumberField(3 * t**2 + 1, "n"),
    NumberField([t**2 - 2, t**2 - 3], "a,b"),
]
RINGS = [
    R,
    DifferentialOperatorRing(ZZ["x"]),
    DifferentialOperatorRing(QQ["a,b"]["x"]),
    DifferentialOperatorRing(QQ["x"], "theta", derivation=polygen(QQ)),
    DifferentialOperatorRing(
        QQ["x,y"], "D", derivation=QQ["x,y"].derivation([1, QQ["x,y"].gen(1)])
    ),
    DifferentialOperators(QQ["a,b"])[0],
    DifferentialOperators(FIELDS[1])[0],
]


def test_first_import_of_a_plain_program():
    assert subprocess.run([sys.executable, "-c", "import sage_symdiffop"]).returncode == 0


@pytest.mark.parametrize("ring", RINGS, ids=str)
def test_ring_axioms_pickling_and_division(ring):
    SageTestSuite(ring).run(raise_on_failure=True)
    D, z = ring.gen(), ring.base_ring().gen()
    A, B = z * D**3 + 2 * D + z**2, (z + 1) * D - 3
    assert loads(dumps(A)) == A and loads(dumps(ring)) is ring
    Q, rest = A.quo_rem(B)
    assert Q * B + rest == A and rest.order() < 1
    Q, rest = A.left_quo_rem(B)
    assert B * Q + rest == A and rest.order() < 1
    G, S, T = (A * B).xgcrd(D * B)
    assert G == B.monic() == (A * B).gcrd(D * B) == S * A * B + T * D * B
    assert (A * B).adjoint() == B.adjoint() * A.adjoint()
    assert (A * B)(z**3) == A(B(z**3))
    assert A.twist(z).twist(-z) == A


@pytest.mark.parametrize("K", FIELDS, ids=str)
def test_arithmetic_over_number_fields(K):
    rng = seeded(1)
    A, B, C = (random_operator(rng, n, 1, K, fractions=True) for n in (2, 2, 2))
    f = random_polynomial(rng, 2, K) / random_polynomial(rng, 1, K)
    assert (A * B)(f) == A(B(f))
    assert (A * C).gcrd(B * C) == C.monic()
    assert (A * C + 1).quo_rem(C) == (A, 1)
    assert (A * B).adjoint() == B.adjoint() * A.adjoint()
    assert A.twist(f.derivative() / f)(f * f) == f * A(f)


@pytest.mark.parametrize("seed", range(4))
def test_product_and_division_match_sage(seed):
    rng = seeded(seed)
    field = R.base_ring()
    ore = OrePolynomialRing(field, field.derivation(), "D")
    A, B = random_operator(rng, 4, fractions=True), random_operator(rng, 2, fractions=True)
    a, b = ore(A.list()), ore(B.list())
    assert (A * B).list() == (a * b).list()
    assert [P.list() for P in A.quo_rem(B)] == [P.list() for P in a.right_quo_rem(b)]


@pytest.mark.parametrize("f", [x**2, 1 / x, (x**2 + 1) / (2 * x - 3)])
def test_pullback_annihilates_composed_solutions(f):
    L = x**2 * Dx**2 - 6  # solutions x^3 and 1/x^2
    M = L.pullback(f)
    assert M.order() == 2 and M(f**3) == 0 == M(1 / f**2)


def test_coercion_and_hash():
    D = DifferentialOperatorRing(ZZ["x"]).gen()
    K = QuadraticField(2, "s")
    assert (D + 1 / x).parent() is R
    assert (Dx + K.gen()).parent() is DifferentialOperators(K)[0]
    same = [2 * D + 1, 2 * Dx + 1, 2 * DifferentialOperators(K)[2] + 1]
    assert len(set(same)) == 1 and hash(R(x)) == hash(x)
    big = DifferentialOperators(CyclotomicField(8))[2]
    assert (big + (Dx + K.gen()) - 2 * Dx) ** 2 == 2


def test_action_on_series_and_expressions():
    z = QQ[["x"]].gen()
    value = (Dx - 1 / (1 - x))((1 - z).add_bigoh(50) ** -1)
    assert value == 0 and value.prec() == 49
    assert (Dx - 2 * x)(exp(SR("x") ** 2)).is_zero()


def test_latex():
    assert latex((2 * Dx - 1 / x).factor()).replace(" ", "") == (
        r"2\cdot\left(D_{x}-\frac{1}{2x}\right)"
    )
    assert latex((x - 1) * Dx**2 - Dx - 1 / x).replace(" ", "") == (
        r"\left(x-1\right)D_{x}^{2}-D_{x}-\frac{1}{x}"
    )


@pytest.mark.parametrize(
    "call, error, words",
    [
        (lambda: DifferentialOperators(RR), TypeError, "exact"),
        (lambda: DifferentialOperators(GF(5)), ValueError, "characteristic"),
        (lambda: R([0.5, 1]), TypeError, "floating-point"),
        (lambda: R([GF(5)(2), 1]), ValueError, "characteristic"),
        (lambda: Dx**-1, ValueError, "negative power"),
        (lambda: Dx ** QQ((1, 2)), ValueError, "integer"),
        (lambda: Dx ** (10**12), ValueError, "limit"),
        (lambda: Dx % R(0), ZeroDivisionError, "zero operator"),
        (lambda: R(0).monic(), ValueError, "zero operator"),
        (lambda: Dx.gcrd(DifferentialOperators(QQ, "t")[2]), TypeError, "mismatched"),
        (lambda: Dx(sin), TypeError, "applies to"),
        (lambda: Dx.pullback(3), ValueError, "constant"),
        (lambda: Dx.twist(Dx), TypeError, "operator where"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_trigonometric_coefficients():
    c, s = QQ["c,s"].gens()
    circle = c.parent().quotient(c**2 + s**2 - 1, "C,S")
    C, S = circle.gens()
    D = DifferentialOperatorRing(circle, "D", derivation={C: -S, S: C}).gen()
    assert (D**2 + 1)(C) == 0 and (D**2 + 1).symmetric_power(2)(C * S) == 0
    assert (C * D + S).symmetric_power(3)(C**3) == 0
    with pytest.raises(ValueError, match="relation"):
        DifferentialOperatorRing(circle, "D", derivation={C: 1})
