"""The methods of a differential operator, one group for each topic."""
