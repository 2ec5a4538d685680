"""Entropic descent archetypal analysis in float32 NumPy, in the paper's layout: X is bands x pixels."""
import numpy as np

from support import answer, matrix, settings, timed

X = matrix("X").astype(np.float32)
X = np.ascontiguousarray((X / np.linalg.norm(X, axis=1, keepdims=True)).T)
rank, pixels = settings["rank"], X.shape[1]
TINY = np.float32(1e-30)


def softmax(logits, axis):
    weights = np.exp(np.maximum(logits - logits.max(axis=axis, keepdims=True), -60))
    return weights / weights.sum(axis=axis, keepdims=True)


def as_printed(A, B, rate_a, rate_b):
    """One iteration of Algorithm 1, with each gradient from the residual."""
    E = X @ B.T
    for _ in range(5):
        A = softmax(np.log(A + TINY) + rate_a * (E.T @ (X - E @ A)), 0)
    for _ in range(5):
        B = softmax(np.log(B + TINY) + rate_b * ((A @ (X - (X @ B.T) @ A).T) @ X), 1)
    return A, B


def from_grams(A, B, rate_a, rate_b):
    """The same iteration without any residual, which is the best that we can do in NumPy at full width."""
    E = X @ B.T
    products, gram = E.T @ X, E.T @ E
    for _ in range(5):
        A = softmax(np.log(A + TINY) + rate_a * (products - gram @ A), 0)
    products, gram = A @ X.T, A @ A.T
    for _ in range(5):
        B = softmax(np.log(B + TINY) + rate_b * ((products - gram @ (B @ X.T)) @ X), 1)
    return A, B


def run(iterate, seed):
    A = np.full((rank, pixels), 1 / rank, np.float32)
    B = softmax(0.1 * np.random.default_rng(seed).random((rank, pixels), np.float32), 1)
    rate = [2, 4, 8][seed % 3] / np.linalg.norm(X @ B.T, 2) ** 2
    for _ in range(100):
        A, B = iterate(A, B, np.float32(rate), np.float32(rate * np.sqrt(rank / pixels)))
    E = X @ B.T
    coherence = np.corrcoef(E.T)[np.triu_indices(rank, 1)].max()
    return np.abs(X - E @ A).sum(), coherence, A


def ensemble():
    runs = [run(as_printed if settings["printed"] else from_grams, seed) for seed in range(settings["runs"])]
    least = min(fit for fit, _, _ in runs)
    return min((one for one in runs if one[0] <= 1.05 * least), key=lambda one: one[1])[2]


seconds, abundances = timed(ensemble, rounds=1)
answer(seconds=seconds, W=abundances.T.tolist())
