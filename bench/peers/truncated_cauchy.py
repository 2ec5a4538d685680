"""One iteration of truncated Cauchy NMF in vectorised NumPy: the same thresholds, weights and sweeps."""
import numpy as np

from support import answer, matrix, settings, timed

X = matrix("X")
random = np.random.default_rng(0)
W, H = random.random((len(X), settings["rank"])), random.random((settings["rank"], X.shape[1]))
W *= np.median(X) / (W @ H).max()
floor = 0.1 * np.median(np.abs(X - np.median(X)))
scale = np.median(np.abs(X - W @ H))
work = np.empty_like(X)


def sweep(factor, other, weighted, Q, work):
    """`weighted` is Q * (X - factor other), and is kept current. All the curvatures come from one product."""
    curvatures = Q @ (other * other).T
    for at, line in enumerate(other):
        pull = np.divide(weighted @ line, curvatures[:, at], out=np.zeros(len(factor)), where=curvatures[:, at] > 0)
        step = np.maximum(pull, -factor[:, at])
        factor[:, at] += step
        np.multiply(Q, step[:, None], out=work)
        work *= line
        weighted -= work


def iteration():
    global scale
    E = X - W @ H
    size = np.abs(E)
    for _ in range(2):
        scale = max(floor, scale * np.sqrt(1 / np.mean(1 / (1 + (E / scale) ** 2)) - 1))
    Q = np.where(size <= 6 * max(floor, np.median(size)), 1 / (1 + (E / scale) ** 2), 0)
    weighted = Q * E
    sweep(W, H, weighted, Q, work)
    sweep(H.T, W.T, weighted.T, Q.T, work.T)


answer(seconds=timed(iteration)[0])
