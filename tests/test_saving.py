"""
``save`` and ``load``, today and from files that earlier releases wrote.

Never rewrite a file in ``saved/``: if one stops opening, mend the code. To add one, run
``python tests/test_saving.py tests/saved/NAME.sobj`` with the package importable; names of objects
after that select some.
"""

import sys
from pathlib import Path

import pytest
from helpers import Dx, R, x
from sage.all import QQ, SR, I, Infinity, NumberField, QQbar, dumps, latex, load, loads, save
from sage.functions.other import Order

from sage_symdiffop import (
    DifferentialModule,
    DifferentialOperatorRing,
    DifferentialOperators,
    as_operator,
    examples,
    weierstrass_p,
)

SAVED = sorted((Path(__file__).parent / "saved").glob("*.sobj"))
z = QQ["z"].gen()
CUBIC = NumberField(z**3 - z - 1, "c")
REDUCIBLE = (Dx**2 - x) * (Dx**2 - 2)
DIHEDRAL = 9 * (x**2 - 1) * Dx**2 + 9 * x * Dx - 1
CONJUGATE = (x**2 + 1) ** 2 * Dx**2 + 5
ICOSAHEDRAL = examples.hypergeometric([QQ(-1) / 60, QQ(11) / 60], [QQ(2) / 3])
QUINTIC_ROOTS = examples.hypergeometric(
    [QQ(k) / 5 for k in range(1, 5)], [QQ(k) / 4 for k in range(1, 4)]
)
CUBIC_WITH_PARAMETERS = as_operator("y''' + a y' + b y = 0", parameters="a, b")
SPECIAL = {
    "heun": R("x (x - 2) (x - 3) y'' + (x^2 + 1/3) y' + (x/7 + 1) y = 0"),
    "mathieu": R("(4 - x^2) y'' - x y' + (1 + x^2) y = 0"),
    "legendre": R("(4 - x^2) y'' - 2 x y' + (1/3 - 1/(4 - x^2)/5) y = 0"),
    "0F2": R("x^2 y''' + 3 x y'' + y' = y"),
    "hermite": R("y'' - 2 x y' + 24 y = 0"),
    "incomplete gamma": R("x y'' + (x + 1/3) y' = 0"),
}


def used(L):
    L.factor(), L.symmetric_power(2)
    return L


def solves(L, y):
    """Numerically, and for the whole formula."""
    return abs(L(SR(y)).subs(x=QQ(7) / 5).n()) < 1e-9 < abs(SR(y).subs(x=QQ(7) / 5).n())


def typeset(group):
    group.defining_ideal(), latex(group)
    return group


def generator(L):
    return L.base_ring().base_ring().gen()


# For each name: how the object is made, and facts that a loaded copy must still show.
OBJECTS = {
    "ring": (lambda: R, lambda S: S is R),
    "operator": (lambda: used(Dx**2 - 1 / x), lambda L: L.parent() is R and L == Dx**2 - 1 / x),
    "quadratic field": (lambda: R("Dx - sqrt(2)*x"), lambda L: L == R("Dx - sqrt(2)*x")),
    "complex cubic field": (
        lambda: R("Dx - (-2)^(1/3)"),
        lambda L: QQbar(L(1).numerator()[0]) == -(QQbar(-2) ** (QQ(1) / 3)),
    ),
    "field without embedding": (
        lambda: DifferentialOperators(CUBIC)[0]("Dx^2 - c^2"),
        lambda L: L.right_factor().list()[0] ** 2 == generator(L) ** 2,
    ),
    "parameters": (
        lambda: as_operator("y' = a y/(x + b)", parameters="a, b"),
        lambda L: L.specialize(a=2, b=0) == Dx - 2 / x,
    ),
    "other derivation": (
        lambda: DifferentialOperatorRing(QQ["x"], "T", derivation=QQ["x"].gen())("T^2 - x"),
        lambda L: as_operator(L) == (x * Dx) ** 2 - x,
    ),
    "factorization": (
        REDUCIBLE.factor,
        lambda F: F.value() == REDUCIBLE and len(F) == len(F.reasons()) == 3,
    ),
    "exponents": (
        lambda: (Dx**2 - x).generalized_exponents(Infinity),
        lambda es: [(e.slope(), e.constant()) for e in es] == [(QQ(3) / 2, QQ(1) / 4)] * 2,
    ),
    "newton polygon": (
        lambda: (Dx**2 - x).newton_polygon(Infinity),
        lambda edges: [edge.slope for edge in edges] == [QQ(3) / 2],
    ),
    "series": (
        lambda: (Dx - 1).series_solutions(0, 3)[0],
        lambda y: (
            y.truncation().subs(x=2) == 5
            and (SR(y) - y.truncation()).is_trivially_equal(Order(SR("x") ** 3))
        ),
    ),
    "exponential solution": (
        lambda: (Dx**2 - 2).exponential_solutions()[0],
        lambda y: y.logarithmic_derivative() ** 2 == 2 and solves(Dx**2 - 2, y),
    ),
    "liouvillian solutions": (
        (Dx**2 + 2 * x * Dx).liouvillian_solutions,
        lambda ys: len(ys) == 2 and all(y.verify() and solves(Dx**2 + 2 * x * Dx, y) for y in ys),
    ),
    "conjugate solutions": (
        CONJUGATE.liouvillian_solutions,
        lambda ys: len(ys) == 2 and all(y.verify() and solves(CONJUGATE, y) for y in ys),
    ),
    "algebraic solution": (
        lambda: DIHEDRAL.algebraic_solutions()[0],
        lambda y: y.minimal_polynomial().degree() == 6 and solves(DIHEDRAL, y),
    ),
    "riccati polynomial": (
        DIHEDRAL.riccati_polynomial,
        lambda P: P == DIHEDRAL.riccati_polynomial(),
    ),
    "invariant": (
        lambda: (Dx**2 + 1).invariants(2)[0],
        lambda F: F.form()(3, 4) == 25 and F.value() == 1,
    ),
    "finite group": (
        lambda: typeset(examples.A4().galois_group()),
        lambda G: (G.order(), G.projective_order(), G.defining_ideal().dimension()) == (24, 12, 0),
    ),
    "infinite group": (
        (Dx**2 - x).galois_group,
        lambda G: G.dimension() == G.defining_ideal().dimension() == 3,
    ),
    "inhomogeneous group": (
        lambda: (Dx**2 - x).galois_group(1),
        lambda G: (G.dimension(), G.unipotent_radical_dimension()) == (5, 2),
    ),
    "group bound": (lambda: (Dx**2 + 1).galois_group_bound(2), lambda G: G.dimension() == 1),
    "module": (
        examples.wu,
        lambda M: isinstance(M, DifferentialModule) and M == examples.wu(),
    ),
    "module element": (
        lambda: (Dx**2 - x).module().gens()[0],
        lambda e: e == (Dx**2 - x).module().gens()[0],
    ),
    "submodule": (
        lambda: (Dx**2 - 2).module().submodules(1)[0].an_element(),
        lambda N: N.dimension() == 1 and N.basis_matrix().ncols() == 2 and N.is_irreducible(),
    ),
    "family": (
        lambda: (Dx**2).module().submodules(1)[0],
        lambda family: family.dimension() == family.an_element().dimension() == 1,
    ),
    "right factors": (
        lambda: (Dx**2).right_factors(1)[0],
        lambda family: family.dimension() == 1 and Dx**2 % family.an_element() == 0,
    ),
    "factors with parameters": (
        CUBIC_WITH_PARAMETERS.factor,
        lambda F: F.value() == CUBIC_WITH_PARAMETERS and len(F.specialize(a=-7, b=6)) == 3,
    ),
    "solution with parameters": (
        lambda: as_operator("4 x y'' + 2 y' = a y", parameters="a").liouvillian_solutions()[0],
        lambda y: y.verify() and solves(4 * x * Dx**2 + 2 * Dx - 3, y.specialize(a=3)),
    ),
    "parameter conditions": (
        lambda: as_operator("y'' = (x^2 + a) y", parameters="a").parameter_conditions("reducible"),
        lambda C: C.holds(a=-3) and not C.holds(a=2) and C.is_complete(),
    ),
    "module with parameters": (
        lambda: DifferentialModule.from_system("{{eps/x, 1}, {0, eps/(x - 1)}}"),
        lambda M: [N.dimension() for N in M.composition_factors()] == [1, 1],
    ),
    "extension of a field without embedding": (
        lambda: DifferentialOperators(CUBIC)[0]("Dx^2 - c").right_factor(),
        # Sage makes a new copy of CUBIC for a file that another version of Sage wrote.
        lambda L: L.base_ring().base_ring().degree() == 6 and not CUBIC.polynomial()(L[0] ** 2),
    ),
    "variable": (lambda: x, lambda t: (I * t * Dx).order() == 1),
    "fraction of operators": (lambda: ~R.fraction_field()(Dx - x), lambda f: f * (Dx - x) == 1),
    "named root": (
        lambda: SR(ICOSAHEDRAL.liouvillian_solutions()[0]),
        lambda y: solves(ICOSAHEDRAL, y),
    ),
    "lie algebra": (
        (Dx * (Dx**2 - x)).galois_lie_algebra,
        lambda g: g.dimension() == 5 and not g.is_abelian(),
    ),
    "group of high order": (
        (Dx**2 - x).symmetric_power(3).galois_group,
        lambda G: (G.dimension(), G.number_of_components()) == (3, 1),
    ),
    "finite group of high order": (
        QUINTIC_ROOTS.galois_group,
        lambda G: G.order() == 120,
    ),
    "group with parameters": (
        as_operator("x^2 y'' + x y' = a^2 y", parameters="a").galois_group,
        lambda G: G.dimension() == 1,
    ),
    **{
        f"closed form of {name}": (
            lambda L=L: sum(L.closed_form_solutions()),
            lambda y, L=L: solves(L, y),
        )
        for name, L in SPECIAL.items()
    },
    "weierstrass function": (
        lambda: weierstrass_p(SR("x"), 4, 1),
        lambda p: abs((p.diff() ** 2 - 4 * p**3 + 4 * p + 1).subs(x=1).n()) < 1e-9,
    ),
    "morphism": (
        lambda: (Dx**2 - x).module().eigenring()[0],
        lambda phi: phi.is_isomorphism() and phi.matrix().is_scalar(),
    ),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_round_trip(name):
    make, holds = OBJECTS[name]
    original = make()
    printed = str(original), str(latex(original))
    copy = loads(dumps(original))
    assert holds(copy)
    assert (str(copy), str(latex(copy))) == printed


def test_caches_are_not_saved():
    assert len(dumps(used(Dx**2 - 1 / x))) == len(dumps(Dx**2 - 1 / x))


def test_there_are_stored_files():
    assert SAVED


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_stored_files_still_open(path):
    # Each object is pickled by itself, so that a failure names it.
    for name, data in load(str(path)).items():
        assert OBJECTS[name][1](loads(data)), name


if __name__ == "__main__":
    save({name: dumps(OBJECTS[name][0]()) for name in sys.argv[2:] or OBJECTS}, sys.argv[1])
