"""Invariants, products of linear forms, Riccati polynomials and Liouvillian solutions."""

from .structure import liouvillian_factor

__all__ = ["liouvillian_factor"]
