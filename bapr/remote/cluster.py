"""A session on a Dask client. Dask is an extra, so this module is imported on use.

Parcels go straight into the workers' processes. Scattered data would not do: Dask drops its
copies between pieces, and cancels every piece that needs it once the last copy's worker dies.
"""

import asyncio
import pickle
import time
import uuid
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
from distributed import Client, KilledWorker, Security, get_worker, rpc
from distributed.client import ClosedClientError

from bapr import __version__
from bapr.remote.executors import POLL, RemoteSession, Ticket
from bapr.remote.parcels import ExecutorError, Letter, Missing, Parcel, answer, forget, hold

_MOST_MISSES = 4  # then the parcel rides with the piece, which cannot miss
_RECOUNT_SECONDS = 2.0  # a cluster may grow


@dataclass(frozen=True)
class _MissingAt(Missing):
    worker: str


def _answer_here(letter: Letter) -> Any:
    value = answer(letter)
    return _MissingAt(get_worker().address) if isinstance(value, Missing) else value


@dataclass(frozen=True)
class _Call:
    """Unpickles to the answer to its letter, so the task is only `pickle.loads` and some bytes.

    A task that names bapr kills a worker that lacks it, and then nobody learns why.
    """

    letter: Letter

    def __reduce__(self) -> tuple[Any, ...]:
        return _answer_here, (self.letter,)


def _take_delivery(digest: str, data: bytes) -> None:
    hold(digest, data)


def open_client(address: str, timeout: float) -> Any:
    try:
        # A Client waits for ever on a port that accepts and says nothing, such as the dashboard's.
        if asyncio.run(asyncio.wait_for(_kind_at(address, timeout), 1.2 * timeout)) != "Scheduler":
            raise ValueError("what answers there is another part of Dask")
        return Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        reason = str(error.__cause__ or error).rpartition(">: ")[2] or "no answer"
        raise ExecutorError(
            f"cannot reach a Dask scheduler at {address} ({reason}): check that "
            "`dask scheduler` runs there, and that the address is like tcp://HOST:8786"
        ) from None


async def _kind_at(address: str, timeout: float) -> str:
    arguments = Security().get_connection_args("client")
    async with rpc(address, timeout=timeout, connection_args=arguments) as server:
        return (await server.identity())["type"]


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except KilledWorker as error:
        raise ExecutorError(
            "one piece of work was running each time that a Dask worker died, so Dask gave it "
            "up: check the workers' logs and their memory"
        ) from error
    except (CancelledError, ClosedClientError, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise ExecutorError(
            f"the Dask scheduler was lost, or dropped the work: {reason}"
        ) from error
    except ImportError as error:
        raise ExecutorError(
            f"a Dask worker cannot run the work ({error}): the workers all need bapr {__version__}"
        ) from error


class DaskSession(RemoteSession):
    def __init__(self, client: Any) -> None:
        super().__init__(client)
        self._delivered: defaultdict[str, set[str]] = defaultdict(set)  # digest: workers
        self._threads: dict[str, int] = {}
        self._counted = -_RECOUNT_SECONDS

    def slots(self) -> int:
        if time.monotonic() - self._counted >= _RECOUNT_SECONDS:
            self._recount()
        return max(2, sum(self._threads.values()))

    def announce(self, shared: Any) -> None:
        self._deliver(self._parcel(shared), None)

    def close(self) -> None:
        super().close()
        if self._delivered and self.executor.status == "running":
            with suppress(OSError, CancelledError):
                self.executor.run(forget, list(self._delivered), on_error="ignore")

    def _recount(self) -> None:
        with _explained():
            if self.executor.status != "running":
                raise CancelledError(f"the client is {self.executor.status}")
            self._threads, self._counted = self.executor.nthreads(), time.monotonic()

    def _deliver(self, parcel: Parcel, workers: set[str] | None) -> None:
        """Hand a parcel to these workers, or to all. One that fails to take it will ask again."""
        if parcel.digest is None:
            return
        self._recount()  # Dask would spend a long time on calling a dead worker
        if alive := [each for each in self._threads if workers is None or each in workers]:
            self._delivered[parcel.digest].update(alive)
            with _explained():
                self.executor.run(
                    _take_delivery, parcel.digest, parcel.data, workers=alive, on_error="ignore"
                )

    def _dumps(self, value: Any) -> bytes:
        return cloudpickle.dumps(value)  # a script's own classes do not exist on the workers

    def _offer(self, parcel: Parcel) -> None:
        """Workers ask for what they need, so that a model used by one job goes to one of them."""

    def _send(self, ticket: Ticket) -> None:
        letter = ticket.parcel.letter(ticket.body, ticket.misses >= _MOST_MISSES)
        where = {}
        if ticket.misses:
            where = {"workers": [ticket.value.worker], "allow_other_workers": True}
        call, key = pickle.dumps(_Call(letter)), f"bapr-{uuid.uuid4().hex}"
        with _explained():
            ticket.future = self.executor.submit(pickle.loads, call, key=key, **where)

    def _resend(self, missed: list[Ticket]) -> None:
        asking: defaultdict[Parcel, set[str]] = defaultdict(set)
        for ticket in missed:
            # A first miss may date from before a delivery. A second shows that it was forgotten.
            served = self._delivered[ticket.parcel.digest or ""]
            if ticket.value.worker not in served or ticket.misses > 1:
                asking[ticket.parcel].add(ticket.value.worker)
        for parcel, workers in asking.items():
            self._deliver(parcel, workers)
        super()._resend(missed)

    def _wait(self, future: Any) -> None:
        # Dask's own waits log an error where they time out or are interrupted.
        end, pause = time.monotonic() + POLL, 0.0005
        while not future.done() and time.monotonic() < end:
            time.sleep(pause)
            pause = min(2 * pause, 0.004)

    def _collect(self, done: list[Ticket], wanted: Ticket) -> Iterator[tuple[Ticket, Any]]:
        # A result whose worker has died is "lost" until Dask has computed it again.
        good = [ticket for ticket in done if ticket.future.status == "finished"]
        with _explained():
            if wanted.future.status in ("error", "cancelled"):
                good = [wanted]
            elif self.executor.status == "closed":
                raise CancelledError("the client is closed")
            values = self.executor.gather([ticket.future for ticket in good]) if good else []
        if not good and wanted.future.done():
            time.sleep(POLL)
        return zip(good, values, strict=True)

    def _release(self, future: Any) -> None:
        future.release()  # unlike cancel, it does not wait for the scheduler
