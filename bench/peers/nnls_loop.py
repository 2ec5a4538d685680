"""scipy.optimize.nnls, once per row."""
import numpy as np
from scipy.optimize import nnls

from support import answer, matrix, timed

X, basis = matrix("X"), np.asfortranarray(matrix("H").T)
seconds, codes = timed(lambda: np.array([nnls(basis, row)[0] for row in X]), rounds=1)
answer(seconds=seconds, difference=float(np.abs(codes - matrix("W")).max() / codes.max()))
