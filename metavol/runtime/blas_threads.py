"""Keeping BLAS to one thread, so that results are the same to the last bit whatever --jobs is."""

from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

from metavol.runtime.one_thread import OneThread

ONE_BLAS_THREAD = OneThread(cache(lambda: ThreadpoolController().select(user_api="blas")))
