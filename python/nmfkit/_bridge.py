"""One long-lived nmfkit process. src/compat/python-bridge.ts is the other end, and describes the messages."""
import atexit
import contextlib
import json
import os
import shutil
import struct
import subprocess
import threading
from pathlib import Path

import numpy as np
import scipy.sparse

_SCRIPT = "dist/src/compat/python-bridge.js"
_LARGEST_INDEX = 2**31 - 1
_FAILURES = {"OUT_OF_MEMORY": MemoryError, "INTERNAL": RuntimeError}

_process = None
_lock = threading.Lock()


def _command():
    node = shutil.which(os.environ.get("NMFKIT_NODE", "node"))
    if node is None:
        raise RuntimeError("nmfkit needs Node.js. Put node on PATH, or set NMFKIT_NODE to it.")
    # A copy of this folder finds the package through its command, which is dist/src/cli/bin.js.
    places = [Path(__file__), *map(Path, filter(None, [shutil.which("nmfkit")]))]
    for folder in (folder for place in places for folder in place.resolve().parents[:4]):
        if (folder / _SCRIPT).is_file():
            return [node, "--expose-gc", str(folder / _SCRIPT)]
    raise RuntimeError("The npm package nmfkit was not found. Build it, or put its command on PATH.")


def _start():
    process = subprocess.Popen(_command(), stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
    # On Linux, a wider pipe means fewer switches between the two processes.
    with contextlib.suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(process.stdin, fcntl.F_SETPIPE_SZ, 2**20)
    return process


@atexit.register
def _stop():
    global _process
    process, _process = _process, None
    if process is not None:
        with process:
            process.kill()


def _leave_to_parent():
    """A forked child starts a process of its own."""
    global _process, _lock
    if _process is not None:
        _process.stdin.close()
        _process.stdout.close()
        _process.poll()
    _process, _lock = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_to_parent)


def _bytes_of(array):
    return memoryview(array.reshape(-1).view(np.uint8))


def _message(header, matrices):
    """The buffers to send, for float matrices that are dense or CSR."""
    layouts, arrays = [], []
    for name, matrix in matrices.items():
        rows, columns = matrix.shape
        layout = {"name": name, "rows": rows, "columns": columns, "precision": matrix.dtype.name}
        if scipy.sparse.issparse(matrix):
            layout["entries"] = count = int(matrix.nnz)
            if max(rows, columns, count) > _LARGEST_INDEX:
                raise ValueError(f"{name} has more than {_LARGEST_INDEX} rows, columns or entries.")
            structure = (matrix.indptr, matrix.indices[:count])
            arrays += [*(part.astype(np.int32, copy=False) for part in structure), matrix.data[:count]]
        else:
            arrays.append(matrix)
        layouts.append(layout)
    text = json.dumps({**header, "matrices": layouts}).encode()
    start = memoryview(struct.pack("=I", len(text)) + text)
    return [start, *(_bytes_of(np.ascontiguousarray(array)) for array in arrays)]


def _receive(shape, dtype):
    array = np.empty(shape, dtype)
    rest = _bytes_of(array)
    while rest:
        count = _process.stdout.readinto(rest)
        if not count:
            raise RuntimeError(f"The nmfkit process ended with status {_process.wait()}.")
        rest = rest[count:]
    return array


def _exchange(buffers):
    # A process that gives up on a request still says why.
    with contextlib.suppress(BrokenPipeError):
        for rest in buffers:
            while rest:
                rest = rest[_process.stdin.write(rest) :]
    reply = json.loads(_receive(_receive(1, np.uint32)[0], np.uint8).tobytes())
    for layout in reply.pop("matrices"):
        reply[layout["name"]] = _receive((layout["rows"], layout["columns"]), layout["precision"])
    if reply.get("code") in _FAILURES:
        raise _FAILURES[reply["code"]](reply["message"])
    return reply


def request(header, matrices):
    """Sends one request and returns the reply, with its matrices under their names."""
    global _process
    buffers = _message(header, matrices)
    with _lock:
        if _process is None or _process.poll() is not None:
            _stop()
            _process = _start()
        try:
            reply = _exchange(buffers)
        except BaseException:
            # After an interrupt the two ends are out of step, and the fit would go on unseen.
            _stop()
            raise
    if "code" in reply:
        raise ValueError(reply["message"])
    return reply
