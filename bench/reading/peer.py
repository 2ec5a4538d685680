"""Makes the files of the reading benchmark, and times the peers on them: peer.py make|read KIND PATH."""
import json
import resource
import sys
import time

import numpy as np
import pandas as pd
import scipy.io

CSV_BYTES = 200_000_000
CSV_COLUMNS = 200
ENTRIES = 10_000_000
random = np.random.default_rng(0)


def make_csv(path, draw, number_format):
    with open(path, "w") as file:
        print(",".join(f"f{column}" for column in range(CSV_COLUMNS)), file=file)
        while file.tell() < CSV_BYTES:
            np.savetxt(file, draw((1000, CSV_COLUMNS)), fmt=number_format, delimiter=",")


def make_mtx(path, shuffled):
    rows, columns = 30_000, 20_000
    places = np.cumsum(random.integers(1, 118, ENTRIES))
    if shuffled:
        random.shuffle(places)
    with open(path, "w") as file:
        print(f"%%MatrixMarket matrix coordinate real general\n{rows} {columns} {ENTRIES}", file=file)
        for part in np.array_split(places, 100):
            entries = zip((part % rows + 1).tolist(), (part // rows + 1).tolist(), random.random(len(part)).tolist())
            file.writelines("%d %d %.8g\n" % entry for entry in entries)


MAKERS = {
    "csv-short": lambda path: make_csv(path, random.random, "%.6f"),
    "csv-long": lambda path: make_csv(path, random.random, "%.17g"),
    "csv-counts": lambda path: make_csv(path, lambda shape: random.poisson(3, shape), "%d"),
    "mtx-columns": lambda path: make_mtx(path, False),
    "mtx-shuffled": lambda path: make_mtx(path, True),
    "npy": lambda path: np.save(path, random.random((125_000, 1000))),
}
READERS = {"csv": pd.read_csv, "mtx": scipy.io.mmread, "npy": np.load}

action, kind, path = sys.argv[1:]
if action == "make":
    MAKERS[kind](path)
else:
    started = time.perf_counter()
    result = READERS[kind[:3]](path)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(json.dumps({"seconds": seconds, "peak": peak, "sum": float(np.sum(result.sum()))}))
