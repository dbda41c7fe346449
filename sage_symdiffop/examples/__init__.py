r"""
Operators to try things on: the examples of the papers, and the classical families

EXAMPLES::

    sage: from sage_symdiffop import examples
    sage: examples.airy().symmetric_power(2)
    Dx^3 - 4*x*Dx - 2
"""

from .families import (
    airy,
    bessel,
    chebyshev,
    gauss,
    hermite,
    heun,
    hypergeometric,
    kummer,
    laguerre,
    lame,
    legendre,
    quintic,
    whittaker,
)
from .papers import (
    A4,
    D2,
    D3,
    F36,
    G168,
    PSL3,
    Lsqrt2,
    Lsqrt_222,
    Lt,
    berman,
    bronstein_mulders_weil,
    singer_ulmer,
    van_hoeij,
    wu,
)

__all__ = [
    "A4",
    "D2",
    "D3",
    "F36",
    "G168",
    "Lsqrt2",
    "Lsqrt_222",
    "Lt",
    "PSL3",
    "airy",
    "berman",
    "bessel",
    "bronstein_mulders_weil",
    "chebyshev",
    "gauss",
    "hermite",
    "heun",
    "hypergeometric",
    "kummer",
    "laguerre",
    "lame",
    "legendre",
    "quintic",
    "singer_ulmer",
    "van_hoeij",
    "whittaker",
    "wu",
]
