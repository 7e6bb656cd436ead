"""The ``n_jobs`` of an estimator, as scikit-learn defines it."""

from arraytrie.core.messages.extras import require


def estimator_jobs(n_jobs: int | None) -> int:
    """None is 1, unless an enclosing `joblib.parallel_config` says otherwise."""
    if n_jobs is not None:
        return n_jobs
    return require("joblib", "scikit-learn", "an estimator").effective_n_jobs(None)
