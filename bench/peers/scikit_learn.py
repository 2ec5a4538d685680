"""scikit-learn's NMF, stopped at the first iteration that reaches an error, from its best start.

It answers for each of the settings' `races`. With `start` and `iterations` the search is skipped. Otherwise every
start is stepped, and dropped once it has needed more than the best so far. Without a `target`, that
is `margin` above the error after `horizon` iterations from the default start. A time is the best of several runs.
"""
import numpy as np
import scipy.sparse
import sklearn
from sklearn.decomposition import non_negative_factorization
from sklearn.decomposition._nmf import _beta_divergence, _initialize_nmf
from support import answer, matrix, settings, timed

X = matrix("X")
beta = {"kl": 1, "itakura-saito": 0}.get(settings.get("loss"), 2)
values = X.data if scipy.sparse.issparse(X) else X.ravel()
squared_norm = float(values @ values)


def fit(data, rank, start, count, factors=()):
    common = dict(tol=0, random_state=0, solver="cd" if beta == 2 else "mu", beta_loss=beta)
    return non_negative_factorization(data, *factors, n_components=rank, init=start, max_iter=count, **common)[:2]


def error(W, H):
    if beta == 1:
        return float(_beta_divergence(X, W, H, 1) / X.sum())
    if beta == 0:
        # scikit-learn's own measure leaves out the smallest entries.
        ratio = X / (W @ H)
        return float(np.mean(ratio - np.log(ratio) - 1))
    return np.sqrt(max(0, squared_norm - 2 * np.sum((X @ H.T) * W) + np.sum((W.T @ W) * (H @ H.T))) / squared_norm)


def iterations_from(rank, start, target, most):
    """Goes in strides, and takes the last one again in single steps."""
    factors, done, stride = _initialize_nmf(X, rank, init=start, random_state=0), 0, 8
    while done < most:
        further = fit(X, rank, "custom", stride, [each.copy() for each in factors])
        if error(*further) > target:
            factors, done = further, done + stride
        elif stride == 1:
            return done + 1
        else:
            stride = 1


def candidates(rank, target, most):
    for start in ("random", "nndsvda", "nndsvdar") if beta < 2 else ("nndsvd", "nndsvda", "random"):
        count = iterations_from(rank, start, target, most)
        if count:
            # A random start saves the SVD, which is worth some iterations.
            most = min(most, count + 10)
            yield start, count


def best_time(data, rank, start, count):
    """Short runs vary most, but a long one too can take twice its time if it is the first to touch its memory."""
    seconds, factors = timed(lambda: fit(data, rank, start, count), 1)
    for _ in range(6 if seconds < 0.1 else 2):
        seconds = min(seconds, timed(lambda: fit(data, rank, start, count), 1)[0])
    return dict(seconds=seconds, start=start, iterations=count, error=error(*factors))


def race(rank, target=None, horizon=400, margin=1e-9, start=None, iterations=None):
    target = target or (1 + margin) * error(*fit(X, rank, "nndsvda", horizon))
    known = [(start, iterations)] if start else candidates(rank, target, horizon)
    best = min((best_time(X, rank, *each) for each in known), key=lambda run: run["seconds"], default={})
    if best and settings.get("float32"):
        best["float32"] = best_time(X.astype(np.float32), rank, best["start"], best["iterations"])["seconds"]
    return dict(best, target=target, peer=f"scikit-learn {sklearn.__version__}")


answer(runs=[race(**each) for each in settings["races"]])
