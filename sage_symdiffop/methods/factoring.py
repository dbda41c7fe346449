"""
The methods of an operator for the topic "factoring".
"""

from .base import MethodsBase


class FactoringMethods(MethodsBase):
    pass
