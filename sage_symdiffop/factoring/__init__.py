"""Factors of operators and submodules of modules."""
