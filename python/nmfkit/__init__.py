"""scikit-learn's NMF interface on nmfkit's solvers. docs/compatibility.md lists the differences."""
from ._estimator import NMF, non_negative_factorization

__all__ = ["NMF", "non_negative_factorization"]
