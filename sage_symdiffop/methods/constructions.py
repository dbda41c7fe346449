"""
The methods of an operator for the topic "constructions".
"""

from .base import MethodsBase


class ConstructionMethods(MethodsBase):
    pass
