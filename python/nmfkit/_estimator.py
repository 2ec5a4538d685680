"""NMF and non_negative_factorization. The parameters and the values are checked by the nmfkit process."""
import math
import warnings

import numpy as np
import scipy.sparse

from ._base import BaseEstimator, ConvergenceWarning, NotFittedError, TransformerMixin
from ._bridge import request


def _matrix(value, name):
    """A dense or CSR matrix: float32 stays, and all else becomes float64."""
    matrix = value if scipy.sparse.issparse(value) else np.asarray(value)
    if matrix.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: give the magnitudes of {name}.")
    if matrix.ndim != 2:
        raise ValueError(f"{name} has shape {matrix.shape}. Reshape your data to samples x features.")
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries. Fill them in.")
    try:
        matrix = matrix.astype(np.float32 if matrix.dtype == np.float32 else np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from error
    return matrix.tocsr() if scipy.sparse.issparse(matrix) else matrix


def _plain(value):
    """A JSON value. Anything else goes as text, to be refused by name."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (int, str)) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return repr(value)


def _seed(random_state):
    """As in scikit-learn, None draws from NumPy's global generator."""
    if random_state is None:
        random_state = np.random
    return random_state.randint(2**31 - 1) if hasattr(random_state, "randint") else random_state


def _factorize(parameters, update_H, **given):
    matrices = {name: _matrix(value, name) for name, value in given.items() if value is not None or name == "X"}
    parameters = {**parameters, "random_state": _seed(parameters["random_state"])}
    plain = {name: _plain(value) for name, value in parameters.items()}
    reply = request({"parameters": plain, "updateH": bool(update_H)}, matrices)
    for message in reply["warnings"]:
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return reply


def _column_names(X):
    names = list(getattr(X, "columns", []))
    return np.array(names, dtype=object) if names and all(isinstance(name, str) for name in names) else None


class NMF(TransformerMixin, BaseEstimator):
    """sklearn.decomposition.NMF, with one more solver, "accelerated", as the default.

    The solvers "cd" and "mu" take scikit-learn's own steps.
    """

    def __init__(
        self,
        n_components=None,
        *,
        init=None,
        solver="accelerated",
        beta_loss="frobenius",
        tol=1e-4,
        max_iter=200,
        random_state=None,
        alpha_W=0.0,
        alpha_H="same",
        l1_ratio=0.0,
        verbose=0,
        shuffle=False,
    ):
        self.n_components = n_components
        self.init = init
        self.solver = solver
        self.beta_loss = beta_loss
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.alpha_W = alpha_W
        self.alpha_H = alpha_H
        self.l1_ratio = l1_ratio
        self.verbose = verbose
        self.shuffle = shuffle

    def fit(self, X, y=None, **start):
        self.fit_transform(X, **start)
        return self

    def fit_transform(self, X, y=None, W=None, H=None):
        """Fits, and returns the codes. W and H are the start for init="custom"."""
        reply = _factorize(self._parameters(), True, X=X, W=W, H=H)
        self.components_ = reply["H"]
        self.n_components_, self.n_features_in_ = self.components_.shape
        self.n_iter_ = reply["iterations"]
        self.reconstruction_err_ = float(reply["error"])
        vars(self).pop("feature_names_in_", None)
        names = _column_names(X)
        if names is not None:
            self.feature_names_in_ = names
        return reply["W"]

    def transform(self, X):
        """The codes of new samples."""
        H = self._components()
        names, known = _column_names(X), getattr(self, "feature_names_in_", None)
        if names is not None and known is not None and not np.array_equal(names, known):
            raise ValueError("The columns of X are not those of the fit. Give the same ones in the same order.")
        X = _matrix(X, "X")
        if X.shape[1] != H.shape[1]:
            raise ValueError(f"X has {X.shape[1]} features, but NMF is expecting {H.shape[1]} features as input.")
        return _factorize({**self._parameters(), "n_components": None}, False, X=X, H=H)["W"]

    def inverse_transform(self, W):
        H = self._components()
        return _matrix(W, "W") @ H

    def get_feature_names_out(self, input_features=None):
        prefix = type(self).__name__.lower()
        return np.array([f"{prefix}{at}" for at in range(len(self._components()))], dtype=object)

    def _parameters(self):
        """Those of this class alone: a subclass may have more."""
        return {name: getattr(self, name) for name in _PARAMETERS}

    def _components(self):
        if not hasattr(self, "components_"):
            raise NotFittedError("This NMF is not fitted yet. Call fit first.")
        return np.asarray(self.components_)

    def _more_tags(self):
        return {"requires_positive_X": True, "preserves_dtype": [np.float64, np.float32]}


_PARAMETERS = tuple(NMF().get_params())


def non_negative_factorization(X, W=None, H=None, n_components=None, *, update_H=True, **parameters):
    """Returns W, H and the number of iterations. The other parameters are those of NMF."""
    reply = _factorize(NMF(n_components, **parameters).get_params(), update_H, X=X, W=W, H=H)
    return reply["W"], reply["H"], reply["iterations"]
