"""One BLAS thread for work on small matrices."""

from contextlib import ContextDecorator
from functools import cache
from threading import Lock
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  Its BLAS has to be loaded to be found.

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class _OneBlasThread(ContextDecorator):
    """A context manager and decorator. The last caller to leave restores the thread counts.

    numpy and scipy each bring a BLAS with its own threads. On a triangle's matrices the two pools
    wait on each other, and a fit takes several times as long as on one thread.
    """

    def __init__(self) -> None:
        self.lock, self.users = Lock(), 0
        self.before: list[int] = []

    def __enter__(self) -> None:
        with self.lock:
            if not self.users:
                self.before = [library.get_num_threads() for library in _libraries()]
                for library in _libraries():
                    library.set_num_threads(1)
            self.users += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                for library, threads in zip(_libraries(), self.before, strict=True):
                    library.set_num_threads(threads)


one_blas_thread = _OneBlasThread()
