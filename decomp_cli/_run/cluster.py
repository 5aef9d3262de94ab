"""The same work on an existing Dask cluster."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any

from decomp_cli._engine.blocks import blocks
from decomp_cli._errors import EstimationError, SpecError
from decomp_cli._run.workers import R, T, Workers

_PATIENCE = 4  # seconds
_ATTEMPTS = 3


class Cluster(Workers):
    def __init__(self, address: str, progress: bool = False) -> None:
        super().__init__(progress=progress)
        try:
            from distributed import Client
            from distributed.comm import get_address_host
        except ImportError:
            raise SpecError("`--scheduler` needs Dask.", "Install decomp with its `dask` extra.") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            get_address_host(address)  # a client would wait, and then crash, on a malformed one
            self.client = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise SpecError(
                f"No Dask scheduler answers at {address}.",
                "Check that it is running and that the address is like tcp://host:8786.",
            ) from None
        try:
            self.client.wait_for_workers(1, timeout=2 * _PATIENCE)
        except TimeoutError:
            self.close()
            raise SpecError(
                f"The scheduler at {address} has no workers.", f"Start one with `dask worker {address}`."
            ) from None
        self.slots, self._mapping = sum(self.client.nthreads().values()), threading.Lock()

    def close(self) -> None:
        self.client.close()

    def share(self, value: Any) -> Any:
        """Every worker gets a copy, so that losing one loses nothing."""
        return self.client.scatter([_Whole(value)], broadcast=True, hash=False, timeout=4 * _PATIENCE)[0]

    def call(self, function: Callable[..., R], *shared: Any) -> R:
        return self.client.submit(_unwrapped, function, *shared, pure=False).result()

    def _persistently(self, function: Callable[[T], R], item: T) -> R:
        """A worker that dies while the data is being sent may take the only copy, so the item is tried again."""
        from distributed import KilledWorker

        for attempt in range(_ATTEMPTS):
            try:
                return function(item)
            except (KilledWorker, CancelledError, OSError, ImportError) as error:
                failure = type(error).__name__
                time.sleep(attempt)
        raise EstimationError(
            f"The cluster could not finish the work in {_ATTEMPTS} attempts ({failure}).",
            "Check that its workers are alive and have this version of decomp, or run without `--scheduler`.",
        )

    def each(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        pool, running = ThreadPoolExecutor(self.slots), deque[Future[R]]()
        try:
            for item in items:
                running.append(pool.submit(self._persistently, function, item))
                if len(running) > self.slots:
                    yield running.popleft().result()
            yield from (future.result() for future in running)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def map(self, function: Callable[..., list[R]], shared: Sequence[Any], count: int) -> list[R]:
        with self._mapping:  # one job's replicates fill the cluster, and the terminal has room for one bar
            return super().map(function, shared, count)

    def _chunks(self, function: Callable[..., list[R]], shared: Sequence[Any], count: int) -> Any:
        chunks = [_Whole(range(count)[block]) for block in blocks(count, max(1, count // (16 * self.slots)))]
        futures = [self.client.submit(_unwrapped, function, *shared, chunk, pure=False) for chunk in chunks]
        yield from (future.result() for future in futures)


class _Whole:
    """Dask takes tuples and dataclasses apart to look for futures; this it sends as one object."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrapped(function: Callable[..., R], *arguments: _Whole) -> R:
    return function(*(argument.value for argument in arguments))
