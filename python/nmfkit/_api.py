"""The library's functions. Options are passed through, and checked by its schemas."""
from __future__ import annotations

import functools
import os
import warnings
from typing import Any, Callable, Optional, Sequence, Union

import numpy as np

from ._bridge import call
from ._errors import NmfWarning, in_python_terms
from ._values import (
    Matrix,
    Record,
    axes_of,
    presented,
    received_matrix,
    sample_options,
    sent_data,
    sent_matrix,
    sent_options,
)

Path = Union[str, "os.PathLike[str]"]
Progress = Optional[Callable[[Record], object]]


def _warn(result: dict[str, Any]) -> None:
    for message, code in zip(result.get("warnings", ()), result.get("warningCodes", ())):
        warnings.warn(NmfWarning(f"{in_python_terms(message)} [{code}]", code), stacklevel=3)


def _run(name: str, X: Any, options: dict[str, Any], on_progress: Progress) -> Any:
    callbacks = {"onProgress": lambda progress: on_progress(presented(progress))} if on_progress else {}  # type: ignore
    if options.get("checkpoint") is not None:
        options = {**options, "checkpoint": os.path.abspath(options["checkpoint"])}
    return call(name, sent_data(X, "X"), sample_options(options, X), shared=name != "fitSync", callbacks=callbacks)


class Model:
    """A fitted factorization X ~ W H. Matrices with names are data frames, if pandas is installed."""

    def __init__(self, sent: dict[str, Any], axes: Sequence[Any] = ()) -> None:
        """Models come from fit, consensus and load_model."""
        record = sent["$model"]
        self._sent, self._axes = sent, axes
        self.method: str = record["method"]
        self.W: Any = presented(record["W"], axes)
        self.H: Any = presented(record["H"], axes)
        self.options: Record = presented(record["options"])
        self.details: Record = presented(record["details"], axes)
        self.feature_scores: Any = presented(record.get("featureScores"), axes)
        self.dropped_samples: list[int] = list(map(int, record["intake"].get("droppedRows", ())))
        self.history: list[float] = record["history"]
        self.iterations = len(self.history)
        self.stop_reason: str = record["stopReason"]
        self.converged = self.stop_reason != "maxIterations"
        self.objective = float(record["objective"])
        self.relative_error = float(record["relativeError"])
        self.warnings = [in_python_terms(message) for message in record["warnings"]]
        self.warning_codes: list[str] = record["warningCodes"]

    def __reduce__(self) -> Any:
        return Model, (self._sent, self._axes)

    def __repr__(self) -> str:
        return f"<nmfkit.Model {self.method}, rank {len(self.H)}, relative error {self.relative_error:.4g}>"

    @functools.cached_property
    def labels(self) -> Any:
        """A cluster or class for each row of X."""
        return np.array(call("labels", self._sent))

    @property
    def component_names(self) -> list[str]:
        return list(call("componentNames", self._sent))

    def transform(self, X: Any, **options: Any) -> Any:
        """The codes of new samples. Named columns are matched by name."""
        codes = call("transform", self._sent, sent_data(X, "X"), sample_options(options, X))
        _warn(codes)
        return presented(codes, axes_of(X))

    def predict(self, X: Any, **options: Any) -> Any:
        """A cluster or class for each new sample."""
        return np.array(call("predict", self._sent, sent_data(X, "X"), sample_options(options, X)))

    def inverse_transform(self, W: Any, **options: Any) -> Any:
        """The samples that codes stand for."""
        samples = call("inverseTransform", self._sent, sent_matrix(W, "W"), sent_options(options))
        return presented(samples, (*axes_of(W), *self._axes))

    def explain(self, X: Any = None, **options: Any) -> Record:
        """Top features and samples, shares and matches; with the data of the fit, also errors."""
        given = {**sent_options(options), **({} if X is None else {"X": sent_data(X, "X")})}
        return Record(presented(call("explain", self._sent, given)))

    def bootstrap(self, X: Any, **options: Any) -> Record:
        """Intervals for H or W, from the data of the fit."""
        intervals = call("bootstrap", self._sent, sent_data(X, "X"), sent_options(options), shared=True)
        return Record(presented(intervals, self._axes))

    def save(self, path: Path) -> None:
        call("saveModel", self._sent, os.fspath(path))

    def report(self, path: Path, **options: Any) -> None:
        """Writes an HTML page of figures."""
        call("writeReport", self._sent, os.fspath(path), sent_options(options))


class Survey:
    """The recommended `rank` with its `reason`, a `table` with a record per rank, and the `consensus` at each."""

    def __init__(self, sent: dict[str, Any], axes: Sequence[Any] = ()) -> None:
        """Surveys come from survey and load_survey."""
        self._sent = sent
        self.rank: int = sent["rank"]
        self.reason: str = sent["reason"]
        self.table: list[Record] = presented(sent["table"])
        self.consensus: list[Record] = presented(sent["consensus"], axes)
        self.options: Record = presented(sent["options"])
        self.warnings = [in_python_terms(message) for message in sent["warnings"]]
        self.warning_codes: list[str] = sent["warningCodes"]

    def __repr__(self) -> str:
        return f"<nmfkit.Survey: {self.reason}>"

    def save(self, path: Path) -> None:
        call("saveSurvey", self._sent, os.fspath(path))

    def report(self, path: Path, **options: Any) -> None:
        """Writes an HTML page of figures."""
        call("writeReport", self._sent, os.fspath(path), sent_options(options))


def fit(X: Any, *, on_progress: Progress = None, **options: Any) -> Model:
    """Factorizes X, samples x features: fit(X, method="graph", rank=10)."""
    sent = _run("fitSync", X, options, on_progress)
    _warn(sent["$model"])
    return Model(sent, axes_of(X))


def survey(X: Any, *, on_progress: Progress = None, **options: Any) -> Survey:
    """Compares a range of ranks, and recommends one: survey(X, ranks=range(2, 13))."""
    sent = _run("survey", X, options, on_progress)
    _warn(sent)
    return Survey(sent, axes_of(X))


def consensus(X: Any, *, on_progress: Progress = None, **options: Any) -> Record:
    """The components that restarts agree on, as a `model`, with the `stability` and `support` of each."""
    result = _run("consensus", X, options, on_progress)
    sent = result.pop("model")
    _warn(sent["$model"])
    return Record(presented(result, axes_of(X)), model=Model(sent, axes_of(X)))


def nnls(X: Any, H: Any, **options: Any) -> Any:
    """For each row x of X, the w >= 0 that minimises |x - w H|."""
    codes = call("nnls", sent_matrix(X, "X"), sent_matrix(H, "H"), sent_options(options))
    return presented(codes, (*axes_of(X), *axes_of(H)))


def read_matrix(path: Path, *, on_note: Callable[[str], object] | None = None, **options: Any) -> Matrix:
    """Reads any file that the command does. `on_note` is told what the reader decided."""
    notes: list[str] = []
    matrix = call("readMatrix", os.fspath(path), sent_options(options), callbacks={"onNote": notes.append})
    for note in map(in_python_terms, notes):
        if note.startswith("Warning: "):
            warnings.warn(NmfWarning(note.partition(" ")[2]), stacklevel=2)
        if on_note:
            on_note(note)
    return received_matrix(matrix)


def load_model(path: Path) -> Model:
    return Model(call("loadModel", os.fspath(path)))


def load_survey(path: Path) -> Survey:
    return Survey(call("loadSurvey", os.fspath(path)))


def methods() -> list[str]:
    """The names that `method` takes."""
    return list(call("methodNames"))
