"""The library from Python. Run by python.test.ts, and against an installed wheel as it is."""
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
import unittest
import warnings
from pathlib import Path

import anndata
import nmfkit
import numpy as np
import pandas
import scipy.optimize
import scipy.sparse
from nmfkit import _bridge
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import decomposition
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

random = np.random.RandomState(0)
y = np.arange(60) % 3
X = (np.eye(3)[y] + 0.1 * random.rand(60, 3)) @ (np.eye(3).repeat(4, axis=1) + 0.2 * random.rand(3, 12))
frame = pandas.DataFrame(X, pandas.date_range("2020-01-01", periods=60), [f"gene {at}" for at in range(12)])


class Library(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("ignore")
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def test_every_method_fits_and_survives_pickle(self):
        needs = dict(labels=np.where(np.arange(60) < 30, y, -1), batches=["a", "b"] * 30, shape=(3, 4))
        for method in nmfkit.methods():
            options = {}
            while True:
                try:
                    model = nmfkit.fit(X, method=method, rank=3, **options)
                    break
                except nmfkit.NmfError as error:
                    self.assertNotIn(error.details["option"], options)
                    options[error.details["option"]] = needs[error.details["option"]]
            again = pickle.loads(pickle.dumps(model))
            self.assertEqual((model.W.shape, len(model.labels)), ((60, 3), 60), method)
            assert_array_equal(again.transform(X[:5]), model.transform(X[:5]))

    def test_names_go_in_and_come_out(self):
        model = nmfkit.fit(frame, rank=3, sample_weights=pandas.Series(1.0 + y, frame.index)[::-1])
        pandas.testing.assert_index_equal(model.W.index, frame.index)
        pandas.testing.assert_index_equal(model.H.columns, frame.columns)
        assert_array_equal(model.H, nmfkit.fit(X, rank=3, sample_weights=1 + y).H)
        pandas.testing.assert_frame_equal(model.transform(frame.iloc[:, ::-1]), model.W, atol=1e-9)
        known = model.H.iloc[:1].rename(index={0: "known"})
        self.assertEqual(nmfkit.fit(frame, rank=3, fixed_h=known).component_names, ["known", "2", "3"])
        cells = anndata.AnnData(scipy.sparse.csr_matrix(X, dtype=np.float32), var=pandas.DataFrame(index=frame.columns))
        cells.obs_names = [f"cell {at}" for at in range(60)]
        found = nmfkit.consensus(cells, rank=3, restarts=2)
        cells.obsm["X_nmf"], cells.varm["nmf"] = found.model.W, found.model.H.T
        self.assertGreater(min(found.stability), 0.9)
        classes = pandas.Series(pandas.Categorical(np.array(["a", "b", "c"])[y])).mask(np.arange(60) >= 30)
        assert_array_equal(nmfkit.fit(X, method="label-constrained", rank=3, labels=classes).predict(X[-3:]), [*"abc"])

    def test_data_frames_of_any_fill_value_or_column_name(self):
        filled = np.where(X < 0.5, 1.0, X)
        frames = [pandas.DataFrame(filled).astype(pandas.SparseDtype(float, fill)) for fill in (0, 1, np.nan)]
        frames.append(pandas.DataFrame(filled).rename(columns={0: "obs_names"}))
        for data in frames:
            assert_allclose(np.asarray(nmfkit.nnls(data, np.eye(12))), filled)

    def test_a_series_of_labels_is_matched_by_its_index(self):
        labels = pandas.Series(y, frame.index)[::-1]
        assert_array_equal(nmfkit.fit(frame, method="label-constrained", rank=3, labels=labels).labels, y)
        with self.assertRaisesRegex(nmfkit.NmfError, "index of `labels`"):
            nmfkit.fit(frame, method="label-constrained", rank=3, labels=labels[1:])

    def test_texts_and_single_cell_steps(self):
        posts = pandas.Series(["goal match striker", "oven flour butter", "striker goal", "butter oven"] * 5)
        model = nmfkit.fit(posts, rank=2)
        self.assertEqual(model.predict(["flour", "match"]).tolist(), model.labels[[1, 0]].tolist())
        self.assertEqual(np.any(model.transform(pandas.Series([np.nan, "goal"])), axis=1).tolist(), [False, True])
        counts = pandas.DataFrame(random.poisson(20 * X), columns=frame.columns)
        model = nmfkit.fit(counts, rank=3, preset="single-cell", overdispersed=9)
        self.assertEqual((model.H.shape, list(model.feature_scores.columns)), ((3, 9), list(frame.columns)))

    def test_files_surveys_and_reports(self):
        frame.to_csv("data.csv")
        data = nmfkit.read_matrix("data.csv")
        assert_allclose(data, X)
        seen = []
        survey = nmfkit.survey(data, ranks=range(2, 5), restarts=2, on_progress=seen.append)
        self.assertEqual((survey.rank, seen[-1].finished), (3, seen[-1].runs))
        survey.save("survey.npz")
        self.assertEqual(nmfkit.load_survey("survey.npz").table, survey.table)
        model = nmfkit.fit(data, rank=3)
        model.save(Path("model.npz"))
        assert_array_equal(np.load("model.npz")["H"], model.H)
        assert_array_equal(nmfkit.load_model("model.npz").transform(X), model.transform(X))
        self.assertEqual(model.explain(data).components[0].top_features[0].name, model.H.iloc[0].idxmax())
        self.assertEqual(model.bootstrap(data, resamples=10).lower.shape, (3, 12))
        model.report("report.html", title="From Python")
        self.assertIn("From Python", Path("report.html").read_text())
        self.assertRaises(OSError, nmfkit.load_model, "absent.npz")
        output = subprocess.check_output([sys.executable, "-m", "nmfkit", "info", "model.npz"], text=True)
        self.assertIn("rank 3", output)

    def test_errors_warnings_and_callbacks(self):
        with self.assertRaisesRegex(ValueError, "nearest is `max_iterations`") as caught:
            nmfkit.fit(X, rank=3, max_iteration=2)
        self.assertEqual(pickle.loads(pickle.dumps(caught.exception)).code, "UNKNOWN_OPTION")
        with self.assertWarnsRegex(nmfkit.NmfWarning, "`max_iterations`") as caught:
            nmfkit.fit(X, rank=3, max_iterations=2)
        self.assertEqual((caught.warning.code, caught.filename), ("NOT_CONVERGED", __file__))
        self.assertRaises(ZeroDivisionError, nmfkit.fit, X, rank=3, on_progress=lambda _: 1 / 0)
        self.assertRaises(RuntimeError, nmfkit.fit, X, rank=3, on_progress=lambda _: nmfkit.methods())

    def test_large_arrays_of_any_layout(self):
        H, large = random.rand(3, 300), random.randint(0, 99, (4000, 300))
        expected = nmfkit.nnls(large.astype(float), H)
        assert_allclose(expected[-1], scipy.optimize.nnls(H.T, large[-1])[0])
        for layout in (large, np.asfortranarray(large), pandas.DataFrame(large), scipy.sparse.csc_matrix(large)):
            assert_allclose(nmfkit.nnls(layout, H), expected)
        self.assertEqual(os.fstat(_bridge._process.file.fileno()).st_size, 0)

    def test_the_process_ends_with_a_killed_python(self):
        script = "import nmfkit, numpy; nmfkit.methods(); print(nmfkit._bridge._process.pid, flush=True); "
        script += "nmfkit.fit(numpy.random.rand(900, 900), rank=9, tolerance=0, max_iterations=10**9)"
        command = [sys.executable, "-c", "import sys; sys.modules['sklearn'] = None; " + script]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as python:
            status = Path(f"/proc/{int(python.stdout.readline())}/stat")
            time.sleep(0.3)
            python.send_signal(signal.SIGKILL)
        deadline = time.time() + 20
        while time.time() < deadline and status.exists() and ") Z" not in status.read_text():
            time.sleep(0.05)
        self.assertLess(time.time(), deadline)

    def test_without_node(self):
        env = {**os.environ, "NMFKIT_NODE": "absent-node"}
        result = subprocess.run([sys.executable, "-m", "nmfkit"], env=env, capture_output=True, text=True)
        self.assertRegex(result.stderr, "^nmfkit needs Node.js.*\n$")

    def test_estimator_checks(self):
        # scikit-learn checks its own estimators at 500 iterations too.
        for estimator in (nmfkit.NMF(max_iter=500), nmfkit.MiniBatchNMF(max_iter=20, fresh_restarts=True)):
            check_estimator(estimator)
        check_estimator(nmfkit.NMFTransformer(rank=1))

    def test_partial_fit_equals_scikit_learn(self):
        W, H = random.rand(10, 3), random.rand(3, 12)
        ours, theirs = (module.MiniBatchNMF(3, init="custom") for module in (nmfkit, decomposition))
        for first in range(0, 60, 10):
            ours = pickle.loads(pickle.dumps(ours)).partial_fit(X[first:first + 10], W=W, H=H)
            theirs.partial_fit(X[first:first + 10], W=W.copy(), H=H.copy())
        assert_allclose(ours.components_, theirs.components_)
        self.assertEqual(ours.n_steps_, theirs.n_steps_)

    def test_any_method_in_a_search(self):
        pipeline = make_pipeline(nmfkit.NMFTransformer("label-constrained"), LogisticRegression())
        grid = {"nmftransformer__rank": [1, 3], "nmftransformer__max_iterations": [50]}
        search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(frame, y)
        self.assertEqual((search.best_params_["nmftransformer__rank"], search.best_score_), (3, 1))
        model = nmfkit.NMF("auto", init="custom").fit(X, W=random.rand(60, 3), H=random.rand(3, 12))
        assert_allclose(model.inverse_transform(X=model.transform(X)), X, atol=0.01)


unittest.main()
