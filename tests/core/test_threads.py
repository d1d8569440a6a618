from threadpoolctl import threadpool_info, threadpool_limits

from reserving.core.threads import one_blas_thread


def thread_counts():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]


def test_the_caller_s_thread_counts_come_back_after_nested_use():
    with one_blas_thread:
        pass  # Loads both libraries.
    with threadpool_limits(2, "blas"):
        before = thread_counts()
        with one_blas_thread:
            with one_blas_thread:
                pass
            assert set(thread_counts()) == {1}
        assert thread_counts() == before
