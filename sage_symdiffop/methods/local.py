"""
The methods of an operator for the topic "local".
"""

from .base import MethodsBase


class LocalMethods(MethodsBase):
    pass
