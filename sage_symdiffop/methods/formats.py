"""
The methods of an operator for the topic "formats".
"""

from .base import MethodsBase


class FormatMethods(MethodsBase):
    pass
