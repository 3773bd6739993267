"""Runs trials on this machine's cores or on a Dask cluster, and keeps each as it finishes."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

import joblib

from emgrt import __version__
from emgrt.research.studies.cache import Cache, default_folder
from emgrt.research.studies.grid import Candidate
from emgrt.research.studies.parts import Part
from emgrt.research.studies.protocols import Split
from emgrt.research.studies.trial import Result, Trial, run_trial
from emgrt.support.errors import EmgrtError, describe
from emgrt.support.extras import require

CONNECT_S = 10
WORKERS_S = 60
SHARED_BYTES = 64 * 1024  # larger arrays reach local workers as shared memory, once
_RESUME = "Finished trials are kept: run the same command again"

# Takes trials by key, and yields each key with its result in any order.
Workers = Callable[[Mapping[str, Trial]], Iterator[tuple[str, Result]]]


class Runner:
    def __init__(self, workers: Workers, cache: Cache, on_result: Callable[[], None]) -> None:
        self._workers = workers
        self._cache = cache
        self._on_result = on_result
        self.resumed = 0

    def __call__(self, trials: Sequence[Trial]) -> dict[Trial, Result]:
        keys = {trial: trial.key for trial in trials}
        results = {k: found for k in set(keys.values()) if (found := Result.load(self._cache, k))}
        self.resumed += sum(key in results for key in keys.values())
        waiting = {key: trial for trial, key in keys.items() if key not in results}
        for _ in range(len(trials) - len(waiting)):
            self._on_result()
        for key, result in self._workers(waiting) if waiting else ():
            results[key] = result
            if result.error is None:  # a failure may be put right, by installing a package, say
                result.store(self._cache, key)
            self._on_result()
        return {trial: results[key] for trial, key in keys.items()}


@contextmanager
def local(jobs: int | None, cache: Cache) -> Iterator[Workers]:
    def work(trials: Mapping[str, Trial]) -> Iterator[tuple[str, Result]]:
        count = min(jobs or joblib.cpu_count(), len(trials))
        with joblib.parallel_config("loky", inner_max_num_threads=1, **_sharing()):
            parallel = joblib.Parallel(count, return_as="generator_unordered", batch_size=1)
        try:
            yield from parallel(joblib.delayed(_keyed)(*each, cache) for each in trials.items())
        except BrokenProcessPool as error:
            raise EmgrtError(
                "A worker process died, perhaps for lack of memory.",
                f"{_RESUME}, with fewer --jobs.",
            ) from error

    yield work


def _sharing() -> dict[str, Any]:
    """joblib fails on a folder whose path is not ASCII, as a Windows user's Temp can be. Arrays
    are then copied to the workers, and the folder that joblib is given stays unused."""
    folder = os.environ.get("JOBLIB_TEMP_FOLDER") or tempfile.gettempdir()
    if folder.isascii():
        return {"max_nbytes": SHARED_BYTES}
    return {"max_nbytes": None, "temp_folder": os.sep}


def _keyed(key: str, trial: Trial, cache: Cache) -> tuple[str, Result]:
    return key, run_trial(trial, cache)


@contextmanager
def cluster(address: str, cache: Cache) -> Iterator[Workers]:
    """Workers get the signal over the network, and keep features in a cache of their own."""
    distributed = require("distributed", "cluster")
    with _connect(distributed, address) as client:
        sent: dict[Part, Any] = {}

        def work(trials: Mapping[str, Trial]) -> Iterator[tuple[str, Result]]:
            splits = {trial.split for trial in trials.values()}
            new = list({part for each in splits for part in (*each.train, *each.test)} - set(sent))
            sent.update(zip(new, client.scatter(new, hash=False) if new else [], strict=True))
            futures = {}
            for key, trial in trials.items():
                sides = [[sent[p] for p in side] for side in (trial.split.train, trial.split.test)]
                about = (trial.candidate, trial.split.name, trial.classes, bool(cache.folder))
                futures[client.submit(_remote, *sides, *about, pure=False)] = key
            for future in distributed.as_completed(futures, loop=client.loop):
                try:
                    result = future.result()
                except distributed.KilledWorker:
                    result = Result(error="It killed its workers, perhaps for lack of memory.")
                except Exception as error:
                    raise EmgrtError(
                        f"The cluster at {address} failed: {describe(error)}.", f"{_RESUME}."
                    ) from error
                yield futures[future], result

        yield work


@contextmanager
def _connect(distributed: Any, address: str) -> Iterator[Any]:
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise EmgrtError(
            f"Cannot reach a Dask scheduler at {address}: {describe(error)}.",
            "Start one with 'dask scheduler', and give its address, such as tcp://host:8786.",
        ) from error
    with client:
        remedy = f"Run 'dask worker {address}' on machines that have emgrt {__version__}."
        try:
            client.wait_for_workers(1, timeout=WORKERS_S)
            versions = set(client.run(_version).values())
        except Exception as error:
            raise EmgrtError(
                f"The cluster has no usable worker: {describe(error)}.", remedy
            ) from error
        if others := versions - {__version__}:
            raise EmgrtError(f"A worker has emgrt {min(others)}.", remedy)
        yield client


def _version() -> str:
    return __version__


def _remote(
    train: Sequence[Part],
    test: Sequence[Part],
    candidate: Candidate,
    name: str,
    classes: tuple[str, ...],
    cached: bool,
) -> Result:
    cache = Cache(default_folder() if cached else None)
    result = run_trial(Trial(candidate, Split(name, tuple(train), tuple(test)), classes), cache)
    cache.prune()
    return result
