"""The quick proof of "no Liouvillian solution" at order 2, against the general procedure."""

import pytest
from helpers import Dx, R, hypergeometric, random_operator, random_polynomial, seeded, x
from sage.all import QQ

from sage_symdiffop.factoring.first_order import exponential_classes
from sage_symdiffop.liouvillian.kovacic import fails_kovacic_conditions
from sage_symdiffop.liouvillian.riccati import irreducible_riccati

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
    assert all(not exponential_classes(op) and irreducible_riccati(op) is None for op in ops)


def test_classical_criteria():
    halves = [QQ(k) / 2 for k in range(8)]
    assert [refused(R([x**2 - nu**2, x, x**2])) for nu in halves] == [True, False] * 4
    assert [refused(Dx**2 - x**2 + k) for k in range(-4, 4)] == [True, False] * 4
