"""The Python module against scikit-learn's defaults, one run each. Ours includes starting its process."""
import sys
from pathlib import Path

import numpy as np
from sklearn import decomposition
from support import answer, matrix, settings, timed

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
import nmfkit

X = matrix("X")


def run(module):
    model = module.NMF(settings["rank"], random_state=0)
    seconds, W = timed(lambda: model.fit_transform(X), rounds=1)
    error = np.linalg.norm(X - W @ model.components_) / np.linalg.norm(X)
    return {"seconds": seconds, "iterations": model.n_iter_, "error": error}


answer(ours=run(nmfkit), theirs=run(decomposition))
