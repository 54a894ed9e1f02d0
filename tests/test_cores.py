"""The limit on NumPy's own threads. Without it, the last digits of a track change."""

import concurrent.futures
import contextlib

import pytest
import threadpoolctl

from xdc_tf.system.cores import _blas_libraries, single_threaded_blas


def blas_threads():
    return {library.num_threads for library in _blas_libraries()}


@pytest.fixture
def other_thread():
    """It stays alive between its calls, as a pool's threads and TensorFlow's do."""
    limit = threadpoolctl.threadpool_limits(2, "blas")
    with limit, concurrent.futures.ThreadPoolExecutor(1) as pool:
        if not blas_threads():
            pytest.skip("This NumPy's BLAS cannot be controlled.")
        yield lambda work, *arguments: pool.submit(work, *arguments).result()


def test_it_holds_after_another_thread_has_used_it(other_thread):
    assert other_thread(single_threaded_blas()(blas_threads)) == {1}
    assert blas_threads() == {2}
    with single_threaded_blas():
        assert blas_threads() == {1}


def test_the_last_thread_out_ends_it(other_thread):
    theirs = contextlib.ExitStack()
    other_thread(theirs.enter_context, single_threaded_blas())
    with single_threaded_blas():
        other_thread(theirs.close)
        assert blas_threads() == {1}
    assert blas_threads() == {2}
