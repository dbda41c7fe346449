"""Constant fields, plain operators, primes and lifting: the layer below all others."""
