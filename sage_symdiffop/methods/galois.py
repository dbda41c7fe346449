"""
The methods of an operator for the topic "galois".
"""

from .base import MethodsBase


class GaloisMethods(MethodsBase):
    pass
