"""A loop of scikit-learn's NMF with default options over many small matrices, given one below the other."""
import numpy as np
from sklearn.decomposition import NMF
from support import answer, matrix, settings, timed

matrices = np.split(matrix("X"), settings["count"])
seconds, models = timed(lambda: [NMF(settings["rank"], random_state=0).fit(X) for X in matrices], 1)
errors = [model.reconstruction_err_ / np.linalg.norm(X) for model, X in zip(models, matrices)]
answer(rate=len(matrices) / seconds, error=float(np.mean(errors)))
