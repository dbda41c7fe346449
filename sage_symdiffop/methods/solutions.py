"""
The methods of an operator for the topic "solutions".
"""

from .base import MethodsBase


class SolutionMethods(MethodsBase):
    pass
