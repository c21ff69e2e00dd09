"""Under `ulimit -v` or `-d`, OpenBLAS waits for ever for memory that it cannot have."""

import importlib
import os
import sys

# In kilobytes, as ulimit counts: for the libraries to load, and for them all to work.
_NEEDED = {"-v": (200_000, 600_000), "-d": (120_000, 450_000)}
_FOR_A_THREAD = 160_000  # buffers and a stack, in NumPy's OpenBLAS and in SciPy's
_ONLY_LOAD = ("cache", "equations", "list_figures", "list_protocols", "load", "parameters")


def _limits() -> dict[str, int]:
    if sys.platform == "win32":
        return {}
    import resource

    kinds = {"-v": resource.RLIMIT_AS, "-d": resource.RLIMIT_DATA}
    limits = {flag: resource.getrlimit(kind)[0] for flag, kind in kinds.items()}
    return {flag: size // 1024 for flag, size in limits.items() if size != resource.RLIM_INFINITY}


def limit_note() -> str:
    """A sentence to append to a failure that a limit may have caused."""
    return "".join(
        f" Memory is limited by `ulimit {flag} {size}`: try a higher limit."
        for flag, size in _limits().items()
    )


def make_room_for(name: str) -> None:
    """Before NumPy loads for this name of the API: stop, or let OpenBLAS allocate while it can."""
    from brian_models.errors import RunError

    computes = name.islower() and not name.startswith("_") and name not in _ONLY_LOAD
    limits = _limits()
    for flag, size in limits.items():
        if size < _NEEDED[flag][computes]:
            raise RunError(
                f"`ulimit {flag} {size}` leaves too little memory: the numerical libraries alone "
                f"reserve up to {_NEEDED[flag][computes]} kB. In a new shell or job, set "
                f"no limit, or at least `ulimit {flag} 1000000`."
            )
    if not limits:
        return
    # Further threads may take a quarter of what is left.
    spare = min(size - _NEEDED[flag][True] for flag, size in limits.items())
    threads = 1 + max(spare, 0) // 4 // _FOR_A_THREAD
    asked = os.environ.get("OPENBLAS_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS", "")
    if threads < (int(asked) if asked.isdecimal() and int(asked) else os.cpu_count() or 1):
        os.environ["OPENBLAS_NUM_THREADS"] = str(threads)
    if computes:
        square = importlib.import_module("numpy").ones((256, 256))
        importlib.import_module("scipy.linalg.blas").dgemm(1, square @ square, square)
