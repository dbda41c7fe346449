"""
Differential Galois groups; start with :mod:`~sage_symdiffop.galois.compute`.
"""
