"""Rational and hyperexponential solutions, of operators and of their constructions."""
