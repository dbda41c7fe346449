"""
The methods of an operator for the topic "modules".
"""

from .base import MethodsBase


class ModuleMethods(MethodsBase):
    pass
