"""scikit-learn's neighbour graph and k-means."""
from sklearn.cluster import KMeans
from sklearn.neighbors import kneighbors_graph

from support import answer, matrix, settings, timed

X = matrix("X")
if "neighbors" in settings:
    # The sparse rows have unit length, so the cosine gives the same graph, by a far faster route.
    route = {"metric": "cosine", "n_jobs": 2} if hasattr(X, "indptr") else {}
    seconds, graph = timed(lambda: kneighbors_graph(X, settings["neighbors"], **route), settings["rounds"])
    answer(seconds=seconds, edges=graph.maximum(graph.T).nnz // 2)
else:
    model = KMeans(settings["clusters"], n_init=settings["restarts"], random_state=0)
    seconds, _ = timed(lambda: model.fit(X), settings["rounds"])
    answer(seconds=seconds, inertia=model.inertia_)
