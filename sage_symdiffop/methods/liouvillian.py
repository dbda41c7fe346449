"""
The methods of an operator for the topic "liouvillian".
"""

from .base import MethodsBase


class LiouvillianMethods(MethodsBase):
    pass
