"""scikit-learn's neighbour graph and k-means."""
from sklearn.cluster import KMeans
from sklearn.neighbors import kneighbors_graph

from support import answer, matrix, settings, timed

X = matrix("X")
if "neighbors" in settings:
    # Its threads serve dense data already; sparse data gains from n_jobs.
    jobs = [None, 2] if hasattr(X, "indptr") else [None]
    runs = [timed(lambda: kneighbors_graph(X, settings["neighbors"], n_jobs=count), settings["rounds"]) for count in jobs]
    seconds, graph = min(runs, key=lambda run: run[0])
    answer(seconds=seconds, edges=graph.maximum(graph.T).nnz // 2)
else:
    model = KMeans(settings["clusters"], n_init=settings["restarts"], random_state=0)
    seconds, _ = timed(lambda: model.fit(X), settings["rounds"])
    answer(seconds=seconds, inertia=model.inertia_)
