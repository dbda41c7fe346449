"""Local analysis: places, Newton polygons, generalized exponents and series."""
