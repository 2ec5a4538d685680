"""The input that support/peer.js passes to a peer, and a timer."""
import json
import statistics
import sys
import time
import warnings

import numpy as np
import scipy.sparse

warnings.simplefilter("ignore")
settings = json.loads(sys.argv[2])


def matrix(name):
    arrays = np.load(sys.argv[1])
    if name in arrays:
        return arrays[name]
    parts = tuple(arrays[f"{name}.{part}"] for part in ("data", "indices", "indptr"))
    return scipy.sparse.csr_matrix(parts, shape=tuple(arrays[f"{name}.shape"]))


def timed(work, rounds=3):
    """The median wall time of some rounds, and the last result."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def answer(**fields):
    print(json.dumps(fields))
