"""Running tasks on a Dask cluster, our own or somebody else's. It needs the `cluster` extra."""

import concurrent.futures
import logging
import math
import pickle
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from itertools import islice
from typing import Any, Generic, Self, TypeVar

from _godfrey_base.errors import BaseError

PATIENCE_SECONDS = 20.0

_POLL_SECONDS, _HEADCOUNT_SECONDS = 0.01, 1.0
# Enough queued tasks that no thread idles, and few enough that the scheduler's memory stays flat.
_QUEUED_PER_THREAD = 3
_LOOPBACK = "127.0.0.1"
_DISTRIBUTION = "godfrey"

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class DeadlyTaskError(BaseError):
    """One task brought down every worker that tried it."""


class Jobs(Generic[_Result]):
    """Tasks that have been submitted, and the results that have come back, by task."""

    def __init__(self, futures: Sequence[Any]) -> None:
        self.futures = futures
        self.results: dict[int, _Result] = {}

    def ordered(self) -> list[_Result]:
        """Return the results in the order of the tasks."""
        return [self.results[index] for index in sorted(self.results)]


class Cluster:
    """A connection to a Dask scheduler. Use it in a `with` block.

    What a worker had done or begun when it died is done again by the others.

    Args:
        address: the scheduler's, such as tcp://10.0.0.5:8786. With None, a cluster runs in this
            process until it is closed: on loopback, with no dashboard, and with `threads` threads.
        patience: seconds to wait for the scheduler, or while it has no worker.
    """

    def __init__(
        self, address: str | None, threads: int = 1, patience: float | None = None
    ) -> None:
        self._dask = import_distributed()
        self._patience = patience or PATIENCE_SECONDS
        self._address, self._client = address, None
        with ExitStack() as stack:
            if address is None:
                self._address = stack.enter_context(self._start(threads)).scheduler_address
            else:
                check_address(address)
            with self._connected():
                self._client = self._dask.Client(
                    self._address, timeout=self._patience, set_as_default=False
                )
                stack.callback(self._disconnect)
                if address is not None:
                    self._check_installations()
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def share(self, value: object) -> Any:
        """Send `value` once, and return what stands for it among the arguments of tasks."""
        with self._connected() as client, warnings.catch_warnings():
            # Scattered data, which the warning advises, would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(pickle.loads, pickle.dumps(value), pure=False)

    def submit(
        self, task: Callable[..., _Result], calls: Sequence[Sequence[object]]
    ) -> Jobs[_Result]:
        """Start `task` once for each list of arguments."""
        with self._connected() as client:
            return Jobs([client.submit(task, *arguments, pure=False) for arguments in calls])

    def tell_workers(self, function: Callable[[str], None], argument: str) -> None:
        """Call `function` in every worker now, even if it is busy."""
        with self._connected() as client:
            client.run(function, argument, on_error="ignore")

    def collect(self, jobs: Jobs[_Result]) -> Iterator[int]:
        """Fill in `jobs.results`, and yield their number many times a second until all are in."""
        for _ in self._headcounts():
            for index, future in enumerate(jobs.futures):
                if index not in jobs.results and future.done():
                    # A result that went down with its worker is being made again.
                    with self._connected(), suppress(TimeoutError):
                        jobs.results[index] = future.result(timeout=self._patience)
            yield len(jobs.results)
            if len(jobs.results) == len(jobs.futures):
                return

    def stream(
        self, task: Callable[[Any, _Item], _Result], shared: Any, items: Iterable[_Item]
    ) -> Iterator[list[tuple[_Item, _Result]]]:
        """Run `task(shared, item)` a few at a time. Many times a second, yield those finished."""
        waiting, running = iter(items), dict[Any, _Item]()
        try:
            for threads in self._headcounts():
                finished = []
                with self._connected() as client:
                    room = max(threads, 1) * _QUEUED_PER_THREAD - len(running)
                    for item in islice(waiting, max(room, 0)):
                        running[client.submit(task, shared, item, pure=False)] = item
                    if not running:
                        return
                    for future in [future for future in running if future.done()]:
                        with suppress(TimeoutError):
                            result = future.result(timeout=self._patience)
                            finished.append((running.pop(future), result))
                yield finished
        finally:
            for future in running:
                future.release()

    def _headcounts(self) -> Iterator[int]:
        """Yield the number of worker threads again and again, for as long as work can go on."""
        threads, counted, staffed = 0, -math.inf, time.monotonic()
        while True:
            if (now := time.monotonic()) - counted >= _HEADCOUNT_SECONDS:
                with self._connected() as client:
                    threads, counted = sum(client.nthreads().values()), now
            if threads:
                staffed = now
            elif now - staffed > self._patience:
                raise BaseError(
                    f"The scheduler at {self._address} has had no worker for "
                    f"{self._patience:g} s. Start one with: dask worker {self._address}"
                )
            yield threads
            time.sleep(_POLL_SECONDS)

    def _start(self, threads: int) -> Any:
        # Kernels release the GIL, so threads do as well as processes, and start at once.
        return self._dask.LocalCluster(
            n_workers=1,
            threads_per_worker=threads,
            processes=False,
            protocol="tcp://",
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )

    def _disconnect(self) -> None:
        with suppress(BaseError), self._connected() as client:
            client.close(timeout=2)

    def _check_installations(self) -> None:
        ours = _our_version()
        with self._connected() as client:
            theirs = client.run(version, _DISTRIBUTION, on_error="return")
            try:
                theirs[self._address] = client.run_on_scheduler(version, _DISTRIBUTION)
            except ImportError:
                theirs[self._address] = None
        if others := [address for address, installed in theirs.items() if installed != ours]:
            raise BaseError(
                f"{_DISTRIBUTION} {ours} is not installed at {', '.join(others)}. "
                "Install the same version on every machine."
            )

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        """Yield the client, and explain the failures of the cluster. A task's own pass through."""
        client: Any = self._client
        try:
            yield client
        except self._dask.KilledWorker:
            raise DeadlyTaskError(
                "Workers kept dying on one partition. Give them more memory, or more partitions."
            ) from None
        except BaseError:
            raise
        except Exception as error:
            lost = isinstance(error, OSError | concurrent.futures.CancelledError)
            if not lost and client is not None and client.status == "running":
                raise
            raise BaseError(
                f"The Dask scheduler at {self._address} does not answer. "
                "Check the address, and that `dask scheduler` is running there."
            ) from error


def import_distributed() -> Any:
    """Return Dask's `distributed`, or say how to get it."""
    try:
        import distributed
    except ImportError:
        raise BaseError(
            "This needs the cluster extra. In the clone, run: pip install '.[cluster]'"
        ) from None
    return distributed


def check_address(address: str) -> None:
    """Refuse what cannot be a scheduler's address, sooner than a connection would time out."""
    from distributed.comm.addressing import get_address_host_port

    try:
        _, port = get_address_host_port(address, strict=False)
    except (ValueError, TypeError, NotImplementedError):
        port = 0
    if not 0 < port < 2**16:
        raise BaseError(f"{address!r} is not a scheduler's address. Give tcp://HOST:PORT.")


def _our_version() -> str:
    return version(_DISTRIBUTION)
