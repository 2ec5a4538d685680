"""Python's arrays, data frames and options as the library takes them, and its results as Python's."""
from __future__ import annotations

import importlib.util
import os
from dataclasses import dataclass, field
from typing import Any, Dict, Iterable, Sequence

import numpy as np
import scipy.sparse

from ._bridge import Values
from ._errors import NmfError, NotNumeric, camel_case, snake_case

_LARGEST_INDEX = 2**31 - 1
_LAYOUT = ("format", "rows", "columns", "precision", "data", "indptr", "indices")


class Record(Dict[str, Any]):
    """A dictionary whose keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


@dataclass
class Matrix:
    """An array or a CSR matrix with what its file said of it. It is accepted wherever a matrix is."""

    values: Any
    row_names: Sequence[str] | None = None
    column_names: Sequence[str] | None = None
    labels: Sequence[Any] | None = None
    # The shape of an image or of a scene, and wavelengths.
    annotations: dict[str, Any] = field(default_factory=dict)

    @property
    def shape(self) -> Any:
        return self.values.shape

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        dense = self.values.toarray() if scipy.sparse.issparse(self.values) else self.values
        return np.array(dense, dtype) if copy else np.asarray(dense, dtype)

    def to_pandas(self) -> Any:
        import pandas

        return pandas.DataFrame(np.asarray(self), index=self.row_names, columns=self.column_names, copy=False)


def axes_of(value: Any) -> tuple[Any, Any]:
    """The names of the rows and columns of a data frame, an AnnData or a Matrix, as it holds them."""
    if isinstance(value, Matrix):
        return value.row_names, value.column_names
    if _is_anndata(value):
        return value.obs_names, value.var_names
    axes = (getattr(value, "index", None), getattr(value, "columns", None))
    rows, columns = (None if callable(axis) or _only_counts(axis) else axis for axis in axes)
    return rows, columns


def _is_anndata(value: Any) -> bool:
    """The class is asked, since a data frame has its columns as attributes."""
    return hasattr(type(value), "obs_names")


def _only_counts(axis: Any) -> bool:
    return (getattr(axis, "start", None), getattr(axis, "step", None)) == (0, 1)


def numbers_of(value: Any, name: str) -> Any:
    """The two-dimensional array or CSR matrix behind a value, without a copy where there is one."""
    if isinstance(value, Matrix):
        value = value.values
    elif _is_anndata(value):
        value = value.X[:] if value.isbacked else value.X
    elif hasattr(value, "columns") and hasattr(value, "sparse"):
        fills_with_zeros = all(dtype.fill_value == 0 for dtype in value.dtypes)
        value = value.sparse.to_coo() if fills_with_zeros else value.sparse.to_dense()
    matrix = value.tocsr() if scipy.sparse.issparse(value) else np.asarray(value)
    if matrix.dtype.kind == "c":
        raise NmfError(f"Complex data not supported: give the magnitudes of {name}.")
    if matrix.ndim != 2:
        raise NmfError(f"{name} has shape {matrix.shape}. Reshape your data to samples x features.")
    if np.ma.is_masked(value):
        raise NmfError(f"{name} has masked entries. Fill them in, or make them NaN and set `missing`.")
    if matrix.dtype.kind in "biuf":
        return matrix
    try:
        return value.to_numpy(float, na_value=np.nan) if hasattr(value, "dtypes") else matrix.astype(float)
    except (TypeError, ValueError) as error:
        raise NotNumeric(f"{name} must hold numbers: {error}") from error


def precision_of(matrix: Any) -> Any:
    """float32 stays, and all else becomes float64."""
    return np.dtype(np.float32 if matrix.dtype == np.float32 else np.float64)


def sent_matrix(value: Any, name: str) -> dict[str, Any]:
    """An array of more than two dimensions is a sample per row, which keeps its shape."""
    extras = {}
    if isinstance(value, np.ndarray) and value.ndim > 2:
        extras, value = {"sampleShape": value.shape[1:]}, value.reshape(len(value), -1)
    elif isinstance(value, Matrix):
        extras = sent_options({**value.annotations, "labels": value.labels})
    matrix = numbers_of(value, name)
    (rows, columns), precision = matrix.shape, precision_of(matrix)
    sent = {"format": "dense", "rows": rows, "columns": columns, "data": Values(matrix, precision)}
    if scipy.sparse.issparse(matrix):
        if max(rows, columns, matrix.nnz) > _LARGEST_INDEX:
            raise NmfError(f"{name} has more than {_LARGEST_INDEX} rows, columns or entries.", "LIMIT_EXCEEDED")
        index = np.dtype(np.int32)
        sent.update(format="csr", data=Values(matrix.data[:matrix.nnz], precision))
        sent.update(indptr=Values(matrix.indptr, index), indices=Values(matrix.indices[:matrix.nnz], index))
    names = zip(("rowNames", "columnNames"), axes_of(value))
    return {**sent, **extras, **{key: list(map(str, axis)) for key, axis in names if axis is not None}}


def sent_data(value: Any, name: str) -> Any:
    """The data of a fit: a matrix, or texts."""
    texts = value.tolist() if getattr(value, "ndim", 0) == 1 else value
    is_text = isinstance(texts, (list, tuple)) and any(isinstance(text, str) for text in texts)
    return _sent_labels(value) if is_text else sent_matrix(value, name)


def _sent_labels(labels: Any) -> list[Any]:
    """What pandas takes for missing is unlabelled."""
    absent = labels.isna() if hasattr(labels, "isna") else [False] * len(labels)
    return [None if lacks else _sent(label, "labels") for label, lacks in zip(labels, absent)]


def _sent(value: Any, name: str) -> Any:
    """Anything that has no other form goes as text, to be refused by name."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (bool, int, float, str)):
        return value
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, dict):
        return sent_options(value)
    if isinstance(value, (list, tuple, range, set, frozenset)):
        return [_sent(item, name) for item in value]
    if getattr(value, "ndim", 2) == 1:
        # A series of numbers is a column, so that its index is matched with the rows or columns of X.
        is_column = hasattr(value, "to_frame") and value.dtype.kind in "biuf"
        return sent_matrix(value.to_frame(), name) if is_column else _sent(value.tolist(), name)
    return sent_matrix(value, name) if hasattr(value, "shape") else repr(value)


def sent_options(options: dict[str, Any]) -> dict[str, Any]:
    """None leaves an option at its default."""
    return {
        camel_case(name): _sent_labels(value) if _is_labels(name, value) else _sent(value, name)
        for name, value in options.items()
        if value is not None
    }


def sample_options(options: dict[str, Any], X: Any) -> dict[str, Any]:
    """The options that go with X. A series of labels or batches is matched with its rows, if both have names."""
    rows, matched = axes_of(X)[0], dict(options)
    for name, value in options.items():
        own = axes_of(value)[0] if _is_labels(name, value) and hasattr(value, "iloc") else None
        if rows is None or own is None:
            continue
        given, wanted = list(map(str, own)), list(map(str, rows))
        if given == wanted:
            continue
        positions = {row: at for at, row in enumerate(given)}
        if len(positions) < len(given) or not positions.keys() >= set(wanted):
            remedy = "Give it the index of X, or give its values alone to match them by position."
            raise NmfError(f"The index of `{name}` does not name each row of X once. {remedy}", "SHAPE_MISMATCH")
        matched[name] = value.iloc[[positions[row] for row in wanted]]
    return sent_options(matched)


def _is_labels(name: str, value: Any) -> bool:
    return name in ("labels", "batches") and hasattr(value, "__len__") and not isinstance(value, (str, os.PathLike))


def received_matrix(node: dict[str, Any]) -> Matrix:
    shape = (node["rows"], node["columns"])
    if node["format"] == "csr":
        values = scipy.sparse.csr_matrix((node["data"], node["indices"], node["indptr"]), shape)
    else:
        values = node["data"].reshape(shape)
    known = (*_LAYOUT, "rowNames", "columnNames", "labels")
    others = {snake_case(key): value for key, value in node.items() if key not in known}
    return Matrix(values, node.get("rowNames"), node.get("columnNames"), node.get("labels"), others)


def presented_matrix(node: dict[str, Any], axes: Iterable[Any] = ()) -> Any:
    """A data frame if the matrix is dense and has names, and pandas is there. Names among `axes` regain their type."""
    matrix = received_matrix(node)
    is_named = matrix.row_names is not None or matrix.column_names is not None
    if not is_named or node["format"] == "csr" or importlib.util.find_spec("pandas") is None:
        return matrix.values
    for axis in axes:
        for side in ("row_names", "column_names"):
            names = getattr(matrix, side)
            if isinstance(names, list) and axis is not None and len(axis) == len(names):
                setattr(matrix, side, axis if list(map(str, axis)) == names else names)
    return matrix.to_pandas()


def presented(node: Any, axes: Sequence[Any] = ()) -> Any:
    if isinstance(node, list):
        return [presented(item, axes) for item in node]
    if not isinstance(node, dict):
        return node
    if node.get("format") in ("dense", "csr") and "data" in node:
        return presented_matrix(node, axes)
    return Record({snake_case(key): presented(value, axes) for key, value in node.items()})
