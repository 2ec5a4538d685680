"""scikit-learn's base classes where it is installed, so that its tools work, and stand-ins elsewhere."""
import inspect

try:
    from sklearn.base import BaseEstimator, TransformerMixin
    from sklearn.exceptions import ConvergenceWarning, NotFittedError
except ImportError:

    class ConvergenceWarning(UserWarning):
        """The fit stopped at max_iter."""

    class NotFittedError(ValueError, AttributeError):
        """The estimator was used before fit."""

    class TransformerMixin:
        """NMF defines fit_transform itself."""

    class BaseEstimator:
        def get_params(self, deep=True):
            return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

        def set_params(self, **parameters):
            unknown = parameters.keys() - self.get_params().keys()
            if unknown:
                raise ValueError(f"{min(unknown)} is not a parameter of {type(self).__name__}.")
            vars(self).update(parameters)
            return self


__all__ = ["BaseEstimator", "ConvergenceWarning", "NotFittedError", "TransformerMixin"]
