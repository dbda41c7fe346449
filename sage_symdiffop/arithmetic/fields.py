r"""
Fields of constants.

Every field used inside the package is `\QQ` or an absolute number field with a complex embedding,
that is, a subfield of ``QQbar``. An inclusion between two of them is then unique, so no embedding
is ever passed around: :func:`embed` finds it. Fields grow by one root at a time, never to a
splitting field unless that is asked for.

EXAMPLES::

    sage: from sage_symdiffop.arithmetic.fields import embed, extend
    sage: t = polygen(QQ)
    sage: K, a = extend(t^2 - 2)
    sage: F, b = extend(polygen(K)^2 - a)
    sage: F.degree(), embed(a, F) == b^2, embed(b^2, K)
    (4, True, sqrt2)
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import count
from typing import Any

from sage.all import (
    QQ,
    SR,
    ZZ,
    ComplexField,
    ComplexIntervalField,
    I,
    QQbar,
    QuadraticField,
    exp,
    gcd,
    pi,
)
from sage.all import matrix as make_matrix
from sage.all import vector as make_vector
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.polynomial.multi_polynomial import MPolynomial
from sage.rings.polynomial.polynomial_element import Polynomial as UnivariatePolynomial
from sage.structure.element import Matrix, Vector

from .irreducibles import absolute_polynomial, factor, is_number_field, roots, smaller_polynomial
from .root_of import complex_roots, embedded_field, root_of
from .types import Constant, Field, Polynomial

_QQT = QQ["t"]


def constant_field(obj: Any) -> Field:
    """
    Return the field of the coefficients of a constant, polynomial, fraction, vector or matrix.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import constant_field
        sage: constant_field(matrix([[1 / polygen(QQ)]]))
        Rational Field
    """
    if isinstance(obj, int):
        return QQ
    if not hasattr(obj, "parent"):
        return obj.field
    ring = obj.parent()
    while not is_number_field(ring) and ring is not ring.base_ring():
        ring = ring.base_ring()
    return QQ if ring is ZZ else ring


def rational_part(c: Constant) -> Constant:
    r"""
    Return the mean of the conjugates of ``c``.

    This projection onto `\QQ` is linear and does not depend on the field that holds ``c``. So if a
    sum of algebraic numbers is rational, it is the sum of their rational parts, which is how
    exponents in different fields are added without a compositum.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import rational_part
        sage: rational_part(QuadraticField(2).gen() + 1/3)
        1/3
    """
    K = constant_field(c)
    return QQ(c) if K is QQ else c.trace() / K.degree()


def symbolic(c: Constant) -> Any:
    """
    Return the constant ``c`` in the symbolic ring, in radicals if its field has a plain one.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import extend, symbolic
        sage: t = polygen(QQ)
        sage: [symbolic(extend(f)[1]) for f in (t^2 - 8, t^3 - 2, t^3 - t - 1)]
        [2*sqrt(2), 2^(1/3), root_of(t^3 - t - 1, 1.32472)]
    """
    if c in QQ:
        return SR(QQ(c))
    if c.parent().degree() == 2:
        return SR(c)
    generator = _symbolic_generator(c.parent())
    return sum(q * generator**k for k, q in enumerate(c.list()) if q)


@lru_cache(maxsize=256)
def _symbolic_generator(K: Field) -> Any:
    f, k = K.polynomial(), int(gcd(K.polynomial().exponents()))
    if K.degree() > 2 * k:
        roots = [root_of(j, *f.list()) for j in range(K.degree())]
    else:
        power = K.gen() ** k
        sign = int(power in QQ and QQ(power) < 0)
        inner = (-1) ** sign * symbolic(embed(power, generated_field(QQ, [power])))
        roots = [inner ** QQ((1, k)) * exp(I * pi * QQ((2 * j + sign, k))) for j in range(k)]
    for precision in (64 * 4**j for j in count()):
        # A value that is correct to half its digits, and near one root alone, is that root.
        field = ComplexField(precision)
        target = field(_generator(K))
        near = [z for z in roots if abs(z.n(precision) - target) < abs(target) >> precision // 2]
        if len(near) == 1:
            return near[0]


# A complex number, as the function from a precision to an interval that holds it.
_Enclosure = Callable[[int], Any]


def _enclosure(g: Polynomial, z: Any) -> _Enclosure:
    """Return the enclosure of ``g(z)``, for a rational polynomial and ``z`` in ``QQbar``."""

    def box(precision: int) -> Any:
        field = ComplexIntervalField(precision)
        return field(g.change_ring(field)(z.interval(field)))

    return box


@lru_cache(maxsize=256)
def _generator(K: Field) -> Any:
    return QQbar(K.gen())


def _enclose(c: Constant) -> _Enclosure:
    return _enclosure(_QQT(c.list()), _generator(c.parent()))


def _same_root(f: Polynomial, first: _Enclosure, second: _Enclosure) -> bool:
    """Return whether two roots of the square-free rational polynomial ``f`` are equal."""
    precision = 64
    while True:
        a, b = first(precision), second(precision)
        if not a.overlaps(b):
            return False
        # Two distinct roots in a convex box would put 0 among the values of f' there.
        hull = a.union(b)
        if not hull.parent()(f.derivative().change_ring(hull.parent())(hull)).contains_zero():
            return True
        precision *= 2


def _quadratic_field(g: Polynomial) -> tuple[Field, list[Constant]]:
    discriminant = g.discriminant()
    d = discriminant.numerator() * discriminant.denominator()
    core = ZZ(d.sign())
    for q, e in d.abs().factor(limit=10**5):
        if e % 2 and not q.is_square():
            core *= q
    name = "I" if core == -1 else f"sqrt{core}".replace("-", "m") if abs(core) < 10**6 else "alpha"
    K = QuadraticField(core, name, latex_name="i" if core == -1 else rf"\sqrt{{{core}}}")
    radical = (discriminant / core).sqrt() * K.gen()
    return K, [(sign * radical - g[1]) / (2 * g[2]) for sign in (1, -1)]


def _root_field(g: Polynomial, wanted: Callable[[Polynomial, Any], bool]) -> tuple[Field, Constant]:
    """
    Return a field generated by a root of the irreducible rational polynomial ``g``, and that root.

    The root is the first ``h(z)`` for which ``wanted(h, z)`` holds.
    """
    if g.degree() == 2:
        K, pair = _quadratic_field(g)
        return K, next(c for c in pair if wanted(_QQT(c.list()), _generator(K)))
    reduced, old = smaller_polynomial(g)
    z = next(z for z in complex_roots(reduced) if wanted(old, z))
    K = embedded_field(reduced, "alpha", z)
    return K, K(old)


# The image of the generator of K in F, or None when K is not a subfield of F.
_IMAGES: dict[tuple[Field, Field], Constant] = {}


def _extend(f: Polynomial, wanted: Callable[[_Enclosure], bool]) -> tuple[Field, Constant]:
    K = f.base_ring()
    if f.degree() == 1:
        return K, -f[0] / f[1]
    if K is QQ:
        return _root_field(f, lambda h, z: wanted(_enclosure(h, z)))
    absolute, old, new = absolute_polynomial(f)

    def compatible(h: Polynomial, z: Any) -> bool:
        def composed(g: Polynomial) -> _Enclosure:
            return lambda prec: g.change_ring(ComplexIntervalField(prec))(_enclosure(h, z)(prec))

        keeps_base = _same_root(K.polynomial(), composed(old), _enclose(K.gen()))
        return keeps_base and wanted(composed(new))

    F, primitive = _root_field(absolute, compatible)
    _IMAGES[K, F] = F(old(primitive))
    return F, new(primitive)


def extend(f: Polynomial) -> tuple[Field, Constant]:
    """
    Return the field generated by one root of the irreducible polynomial ``f``, and that root.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import extend
        sage: t = polygen(QQ)
        sage: extend(t^2 - 6*t + 7)[1], extend(2*t - 1)
        (sqrt2 + 3, (Rational Field, 1/2))
    """
    if f.degree() == 1:
        return f.base_ring(), -f[0] / f[1]
    if not is_number_field(f.base_ring()):
        raise NotImplementedError(
            f"a root of {f} is needed, which is algebraic over the parameters; "
            "give them values with L.specialize(...)"
        )
    return _extend_cached(f.base_ring(), tuple(f))


@lru_cache(maxsize=512)
def _extend_cached(K: Field, coefficients: tuple[Constant, ...]) -> tuple[Field, Constant]:
    return _extend(K["t"](list(coefficients)), lambda _: True)


def _adjoin_root(K: Field, g: Polynomial, box: _Enclosure) -> tuple[Field, Constant]:
    """Adjoin to ``K`` the root in ``box`` of the irreducible rational polynomial ``g``."""
    candidates = [f for f, _ in factor(K["t"](g.list()))]
    precision = 64
    while len(candidates) > 1:
        field = ComplexIntervalField(precision)
        candidates = [
            f
            for f in candidates
            if field["t"]([_enclose(c)(precision) for c in f])(box(precision)).contains_zero()
        ]
        precision *= 2
    return _extend(candidates[0], lambda root: _same_root(g, root, box))


def adjoin(K: Field, z: Any) -> tuple[Field, Constant]:
    """
    Return the field generated by ``K`` and the algebraic number ``z``, and ``z`` in it.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import adjoin
        sage: F, c = adjoin(QuadraticField(2), -QQbar(3).sqrt())
        sage: F.degree(), QQbar(c)
        (4, -1.732050807568878?)
    """
    z = QQbar(z)
    return _adjoin_root(K, _QQT(z.minpoly().list()), _enclosure(_QQT.gen(), z))


def conjugate_embeddings(F: Field, K: Field) -> list[Any]:
    """
    Return the homomorphisms from ``F`` onto its conjugates over ``K``, the identity first.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import conjugate_embeddings, extend
        sage: F, c = extend(polygen(QQ)^3 - 2)
        sage: [QQbar(phi(c)).imag().sign() for phi in conjugate_embeddings(F, QQ)]
        [0, 1, -1]
    """
    found = [F.hom(F)]
    if F is K:
        return found
    g = _QQT(F.polynomial().list())
    for z in complex_roots(g):
        box = _enclosure(_QQT.gen(), z)
        if _same_root(g, box, _enclose(F.gen())):
            continue
        if K is not QQ:
            moved = _enclosure(_QQT(_image(K, F).list()), z)
            if not _same_root(K.polynomial(), moved, _enclose(K.gen())):
                continue
        if F.degree() == 2:
            found.append(F.hom([-g[1] - F.gen()], check=False))
        else:
            conjugate = embedded_field(g, F.variable_name(), z)
            found.append(F.hom([conjugate.gen()], check=False))
    return found


def _image(K: Field, F: Field) -> Constant:
    """Return the generator of the proper number field ``K`` in ``F``, or ``None``."""
    if K is F:
        return K.gen()
    if (K, F) not in _IMAGES:
        g = K.polynomial()
        candidates = [] if F.degree() % K.degree() else roots(F["t"](g.list()))
        target = _enclose(K.gen())
        _IMAGES[K, F] = next((c for c in candidates if _same_root(g, _enclose(c), target)), None)
    return _IMAGES[K, F]


def is_subfield(K: Field, F: Field) -> bool:
    """
    Return whether ``K`` lies in ``F``.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import is_subfield
        sage: [is_subfield(QuadraticField(d), CyclotomicField(8)) for d in (2, 3)]
        [True, False]
    """
    return K is QQ or K is F or (F is not QQ and _image(K, F) is not None)


def compositum(*fields: Field) -> Field:
    """
    Return the smallest field that holds all of ``fields``; it is one of them when possible.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import compositum
        sage: compositum(QQ, QuadraticField(2), QuadraticField(3), QuadraticField(6)).degree()
        4
    """
    F = QQ
    for K in sorted(dict.fromkeys(fields), key=lambda K: -K.degree()):
        if F is QQ:
            F = K
        elif not is_subfield(K, F):
            F, generator = _adjoin_root(F, _QQT(K.polynomial().list()), _enclose(K.gen()))
            _IMAGES[K, F] = generator
    return F


def splitting_field(f: Polynomial) -> tuple[Field, list[Constant]]:
    """
    Return a field over which ``f`` splits, and the distinct roots of ``f`` there.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import splitting_field
        sage: F, found = splitting_field(polygen(QQ)^3 - 2)
        sage: F.degree(), [c^3 for c in found]
        (6, [2, 2, 2])
    """
    F = f.base_ring()
    found: list[Constant] = []
    pending = [g for g, _ in factor(f)]
    while pending:
        g, *others = pending
        F, root = extend(g)
        found = [*embed(found, F), root]
        g = embed(g, F)
        rest = [g // (g.parent().gen() - root), *embed(others, F)]
        pending = sorted((h for r in rest for h, _ in factor(r)), key=lambda h: h.degree())
    return F, found


def _power_basis(c: Constant, degree: int) -> Any:
    powers = [c.parent().one()]
    while len(powers) < degree:
        powers.append(powers[-1] * c)
    return make_matrix(QQ, [power.list() for power in powers])


def relative_coordinates(generator: Constant, K: Field) -> Callable[[Constant], list[Constant]]:
    """
    Return the map from a field to its coordinates over ``K`` in the powers of ``generator``.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import relative_coordinates
        sage: z = CyclotomicField(8).gen()
        sage: relative_coordinates(z, QuadraticField(2, 's'))(z^2)
        [-1, s]
    """
    F, step = generator.parent(), K.degree()
    below = embed(K.power_basis(), F)
    basis = [(generator**j * b).list() for j in range(F.degree() // step) for b in below]
    inverse = ~make_matrix(QQ, basis)

    def coordinates(c: Constant) -> list[Constant]:
        flat = (make_vector(QQ, F(c).list()) * inverse).list()
        return flat if K is QQ else [K(flat[j : j + step]) for j in range(0, len(flat), step)]

    return coordinates


def generated_field(K: Field, elements: Iterable[Constant]) -> Field:
    """
    Return the smallest field that holds ``K`` and the constants ``elements``.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import generated_field
        sage: z = CyclotomicField(8).gen()
        sage: generated_field(QQ, [z + 1/z, 3]).gen()
        sqrt2
    """
    elements = [c for c in elements if c not in QQ]
    F = compositum(K, *(c.parent() for c in elements))

    def span(c: Constant) -> Any:
        return _power_basis(c, c.minpoly().degree()).row_space()

    if F is K:
        return K
    primitive = F.one() if K is QQ else _image(K, F)
    space = span(primitive)
    for c in embed(elements, F):
        trial = primitive
        while not all(make_vector(QQ, b.list()) in space for b in (c, primitive)):
            trial += c
            space = span(trial)
        primitive = trial
        if space.dimension() == F.degree():
            return F
    if space.dimension() == K.degree():
        return K
    return _adjoin_root(QQ, _QQT(primitive.minpoly().list()), _enclose(primitive))[0]


@lru_cache(maxsize=512)
def _transport(K: Field, F: Field) -> Callable[[Constant], Constant]:
    """Return the map that rewrites in ``F`` a constant of ``K``."""
    if K is QQ or F is QQ:
        return F
    if is_subfield(K, F):
        up = _power_basis(_image(K, F), K.degree())
        return lambda c: F((make_vector(QQ, c.list()) * up).list())
    if is_subfield(F, K):
        down = _power_basis(_image(F, K), F.degree())
        return lambda c: F(down.solve_left(make_vector(QQ, c.list())).list())
    both = compositum(K, F)
    return lambda c: _transport(both, F)(_transport(K, both)(c))


def map_constants(obj: Any, function: Callable[[Constant], Constant], F: Field) -> Any:
    """
    Apply the homomorphism ``function``, with values in ``F``, to the constants of ``obj``.

    ``obj`` is a constant, polynomial, fraction, vector or matrix, or a list or tuple of those.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import map_constants
        sage: K.<s> = QuadraticField(2)
        sage: map_constants([1 / (polygen(K) - s)], K.hom([-s]), K)
        [1/(x + s)]
    """
    if isinstance(obj, (list, tuple)):
        return type(obj)(map_constants(item, function, F) for item in obj)
    if isinstance(obj, int):
        return F(obj)
    if isinstance(obj, (Matrix, Vector)):
        ring = map_constants(obj.base_ring().one(), function, F).parent()
        entries = map_constants(obj.list(), function, F)
        if isinstance(obj, Vector):
            return make_vector(ring, entries)
        return make_matrix(ring, obj.nrows(), obj.ncols(), entries)
    if isinstance(obj, FractionFieldElement):
        top, bottom = map_constants([obj.numerator(), obj.denominator()], function, F)
        return top / bottom
    if isinstance(obj, (UnivariatePolynomial, MPolynomial)):
        base = map_constants(obj.base_ring().one(), function, F).parent()
        ring = obj.parent().change_ring(base)
        if isinstance(obj, UnivariatePolynomial):
            return ring(map_constants(obj.list(), function, F))
        return ring({key: map_constants(c, function, F) for key, c in obj.dict().items()})
    return function(obj)


def embed(obj: Any, F: Field) -> Any:
    """
    Rewrite ``obj`` over ``F``, which must hold its constants.

    ``obj`` is what :func:`map_constants` takes, or anything with a method ``over``.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.fields import embed
        sage: embed(polygen(QuadraticField(2)) - QuadraticField(2).gen(), CyclotomicField(8))
        x + zeta8^3 - zeta8
    """
    if isinstance(obj, (list, tuple)):
        return type(obj)(embed(item, F) for item in obj)
    if isinstance(obj, int):
        return F(obj)
    if not hasattr(obj, "parent"):
        return obj.over(F)
    K = constant_field(obj)
    if K is F and obj.base_ring() is not ZZ:
        return obj
    if K is QQ and isinstance(obj, UnivariatePolynomial) and obj.base_ring() is QQ:
        return obj.change_ring(F)
    return map_constants(obj, _transport(K, F), F)
