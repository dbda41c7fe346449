r"""
Places: the points of the projective line, up to conjugation over the constants.

Conjugate points have conjugate local data, so one root of each irreducible polynomial is enough.
The local parameter `z` is `x - \text{root}`, and `1/x` at infinity.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, wraps
from itertools import count
from typing import TypeVar

from sage.all import QQ

from ..algebra import fields
from ..algebra.ore import Op
from ..aliases import Constant, Field, Polynomial, Ring
from ..runtime.interrupts import gentle_interrupts, is_gentle

T = TypeVar("T")


@dataclass(frozen=True)
class Place:
    """
    The roots of a monic irreducible ``polynomial`` of ``ring``, or infinity when that is ``None``.

    ``degree`` is their number, and ``field`` the field that one of them, ``root``, generates.

    EXAMPLES::

        sage: from sage_symdiffop.local.places import Place
        sage: R.<x> = QQ[]
        sage: place = Place(R, x^2 - 8)
        sage: place, place.degree, place.root, Place(R, None).is_infinite
        (Place(x^2 - 8), 2, 2*sqrt2, True)
    """

    ring: Ring
    polynomial: Polynomial

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return 0 if (p := self.polynomial) is None else hash(p[0])

    def __reduce__(self) -> tuple:
        # A hash may be different in another process.
        return Place, (self.ring, self.polynomial)

    def __repr__(self) -> str:
        return f"Place({'infinity' if self.is_infinite else self.polynomial})"

    is_infinite = property(lambda self: self.polynomial is None)
    degree = property(lambda self: 1 if (p := self.polynomial) is None else int(p.degree()))
    field = property(lambda self: self._extension()[0])
    root = property(lambda self: self._extension()[1])

    def _extension(self) -> tuple[Field, Constant]:
        if self.degree == 1:
            return self.ring.base_ring(), None if self.is_infinite else -self.polynomial[0]
        return fields.extend(self.polynomial)


def local_data(function: Callable[[Op, Place], T]) -> Callable[[Op, Place], T]:
    """
    Decorate a function of an operator and a place: it gets the primitive operator, and runs once.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.local.places import local_data
        sage: local_data(lambda op, place: op.coeffs)(Op(QQ['x'], [4, 6]), None)
        (2, 3)
    """

    gently = gentle_interrupts()(function)

    @wraps(function)
    def cached(op: Op, place: Place) -> T:
        op = op.cache.get("primitive") or op.primitive()
        key = (function, place)
        if (found := op.cache.get(key, key)) is key:
            found = op.cache[key] = (function if is_gentle() else gently)(op, place)
        return found

    return cached


def places(op: Op) -> list[Place]:
    """
    Return the factors of the primitive leading coefficient, by increasing degree, then infinity.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.local.places import places
        sage: R.<x> = QQ[]
        sage: places(Op(R, [1, x^4 + x^2]))
        [Place(x), Place(x^2 + 1), Place(infinity)]
    """
    op = op.primitive()
    if "places" not in op.cache:
        rest, found = op.coeffs[-1], []
        for p in op.cache.get("likely places", ()):
            quotient, remainder = rest.quo_rem(p)
            found += [] if remainder else [p]
            while not remainder:
                quotient, remainder = (rest := quotient).quo_rem(p)
        new = [f for f, _ in fields.factor(rest)]
        if found:
            new = sorted(found + new, key=lambda f: (f.degree(), f.list()))
        finite = [Place(op.ring, f) for f in new]
        op.cache["places"] = [*finite, Place(op.ring, None)]
    return list(op.cache["places"])


def inherit_places(op: Op, relative: Op) -> Op:
    """
    Return ``op``, noting that it shares places with ``relative``, as a factor or the adjoint does.

    Over the rationals, :func:`places` then factors only what is new in the leading coefficient.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.local.places import inherit_places, places
        sage: R.<x> = QQ[]
        sage: L = Op(R, [1, x^3 - x]); _ = places(L)
        sage: places(inherit_places(Op(R, [1, x^3 - 2*x^2]), L))
        [Place(x - 2), Place(x), Place(infinity)]
    """
    known = relative.primitive().cache.get("places")
    if known and op.ring is relative.ring and op.field is QQ:
        op.primitive().cache["likely places"] = [place.polynomial for place in known[:-1]]
    return op


def ordinary_point(
    *ops: Op, avoid: Iterable[Polynomial] = (), such_that: Callable[[int], object] | None = None
) -> int:
    """
    Return the first of 0, 1, -1, 2, ... that is singular for none of ``ops``.

    It is also no root of the nonzero polynomials ``avoid``, and passes the test ``such_that``.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.local.places import ordinary_point
        sage: R.<x> = QQ[]
        sage: ordinary_point(Op(R, [1, x]), Op(R, [1, x - 1]))
        -1
        sage: ordinary_point(avoid=[x^2 - x], such_that=lambda c: c > 0)
        2
    """
    nonzero = [*(op.primitive().coeffs[-1] for op in ops), *avoid]
    integers = (k // 2 * (-1) ** k for k in count(1))
    return next(
        c for c in integers if all(f(c) for f in nonzero) and (such_that is None or such_that(c))
    )
