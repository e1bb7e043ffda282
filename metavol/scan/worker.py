"""The main loop of a local worker process: calls come in on stdin and replies go out on stdout."""

import os
import pickle
import threading
import traceback
from queue import SimpleQueue
from typing import Any, BinaryIO


def serve() -> None:
    """Answer (function, arguments) pairs, both pickled. An empty function means the last one again."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, importing numpy deadlocks while a thread reads a pipe on descriptor 0 (numpy #24290).
    with open(os.devnull, "rb") as null_device:
        os.dup2(null_device.fileno(), 0)
    os.dup2(2, 1)  # whatever a library prints must not mix with the replies
    calls: SimpleQueue[tuple[bytes, bytes]] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    function: Any = None
    while True:
        new_function, arguments = calls.get()
        try:
            if new_function:
                function = pickle.loads(new_function)
            args, kwargs = pickle.loads(arguments)
            reply = pickle.dumps((function(*args, **kwargs), None))
        except Exception as error:
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            reply = pickle.dumps((None, error))
        try:
            replies.write(reply)
            replies.flush()
        except OSError:
            os._exit(0)


def _listen(requests: BinaryIO, calls: SimpleQueue[tuple[bytes, bytes]]) -> None:
    # The pipe closes however the parent ends, SIGKILL included, and the worker goes with it, even mid-task.
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(0)
