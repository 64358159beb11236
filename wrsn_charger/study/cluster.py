"""Runs on a Dask cluster."""

from __future__ import annotations

import contextlib
import itertools
import logging
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from wrsn_charger import __version__
from wrsn_charger.errors import InputError, RunError
from wrsn_charger.study.design import Job
from wrsn_charger.study.journal import Outcome
from wrsn_charger.study.work import perform

_CONNECT_S = 15
_SUBMITTED = 2000  # enough to feed a large cluster, without holding a whole study in the scheduler


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of a cluster that has this version of the package."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: run pip install ".[cluster]" in the source folder') from None
    if not address.strip():
        raise InputError("--scheduler needs an address such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: not an address such as tcp://HOST:8786: {error}") from None
    except OSError:
        raise RunError(f"no Dask scheduler answers at {address}") from None
    with client:
        _check_versions(client)
        yield client


def _check_versions(client: Any) -> None:
    installed = _version_finder()
    workers = client.run(installed, on_error="ignore")
    for place, version in {"the scheduler": client.run_on_scheduler(installed), **workers}.items():
        if version != __version__:
            raise _mismatch(place, version)
    if not workers:
        logging.getLogger(__name__).warning("the cluster has no workers yet: waiting for some")


def _mismatch(place: str, version: str) -> RunError:
    return RunError(f"{place} has {version} of wrsn_charger: install {__version__} on the whole cluster")


def _version_finder() -> Callable[[], str]:
    # A local function travels by value, so it also runs where the package is missing.
    def installed() -> str:
        try:
            return str(__import__("wrsn_charger").__version__)
        except ImportError:
            return "no version"

    return installed


def _checked_work() -> Callable[[bytes], Any]:
    """A worker may join at any time, so each run checks. It gives the outcome, or the wrong version."""
    installed, wanted = _version_finder(), __version__

    def work(call: bytes) -> Any:
        if (version := installed()) != wanted:
            return version
        function, job = pickle.loads(call)
        return function(job)

    return work


def run_on_cluster(jobs: Iterable[Job], client: Any) -> Generator[Outcome, None, None]:
    """Yield outcomes as they come. Dask itself moves the runs of a lost worker to the others."""
    from distributed import KilledWorker, as_completed

    waiting, keys, finished = iter(jobs), {}, as_completed(loop=client.loop)
    work = _checked_work()
    lost = RunError("lost the Dask scheduler; the same command resumes the study")

    def submit(count: int) -> None:
        for job in itertools.islice(waiting, count):
            if client.status != "running":
                raise lost
            future = client.submit(work, pickle.dumps((perform, job)), pure=False)
            keys[future.key] = job.key
            finished.add(future)

    submit(_SUBMITTED)
    for future in finished:
        key = keys.pop(future.key)
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = Outcome(key, error="the worker process died, on every worker that tried this run")
        except (CancelledError, OSError):
            raise lost from None
        except Exception as error:
            outcome = Outcome(key, error=f"{type(error).__name__}: {' '.join(str(error).split())[:500]}")
        future.release()
        if isinstance(outcome, str):
            raise _mismatch("a worker that joined later", outcome)
        yield outcome
        submit(1)
