"""Names for the nested lists that stand in for arrays."""

Matrix = list[list[int]]
Plane = list[list[int]]  # samples, as [row][column]
Blocks = list[list[list[int]]]  # one component's coefficients, as [row][column][natural position]
