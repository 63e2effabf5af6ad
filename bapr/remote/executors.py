"""Running pieces on the caller's executor: a concurrent.futures.Executor or a Dask client."""

import pickle
import sys
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import closing, contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from bapr.checks import show
from bapr.errors import BaprError
from bapr.parallel import Submit, as_piece, new_flag, worker_count
from bapr.remote.parcels import KEPT, ExecutorError, Missing, Parcel, answer

Function = Callable[[Any, Any], Any]

POLL = 0.05
"""Seconds for which to wait on one piece before looking at the others."""


class Unsendable(BaprError):
    """The work does not pickle."""


def check_executor(executor: Any) -> None:
    if _is_dask(executor):
        if executor.asynchronous:
            raise BaprError("executor is an asynchronous Dask client: make it without asynchronous")
        if executor.status != "running":
            raise ExecutorError(f"executor is a Dask client that is {executor.status}")
    elif not isinstance(executor, futures.Executor):
        hint = "; for a number of threads, use workers" if isinstance(executor, int) else ""
        raise BaprError(
            "executor must be a concurrent.futures.Executor or a Dask client, "
            f"not {show(executor)}{hint}"
        )


def _is_dask(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")  # no client exists before the import
    return distributed is not None and isinstance(executor, distributed.Client)


@contextmanager
def on_executor(executor: Any, function: Function, shared: Any) -> Iterator[tuple[Submit, int]]:
    """Gives submit(piece), which starts function(shared, piece), and how many to keep started."""
    with closing(open_session(executor)) as session:
        session.announce(shared)
        yield partial(session.submit, function, shared), 4 * session.slots()


@contextmanager
def connect(address: str, timeout: float = 10.0) -> Iterator[Any]:
    """A client of the Dask scheduler at `address`, which is left running afterwards."""
    if not isinstance(address, str) or not address.strip():  # Dask would start its own cluster
        raise BaprError(f"a scheduler's address is like tcp://HOST:8786, not {show(address)}")
    try:
        import_module("distributed")
    except ImportError:
        raise BaprError("a scheduler needs Dask: pip install 'bapr[dask]'") from None
    from bapr.remote.cluster import open_client

    client = open_client(address.strip(), timeout)
    try:
        yield client
    finally:
        client.close()


def open_session(executor: Any) -> "Session":
    if _is_dask(executor):
        from bapr.remote.cluster import DaskSession

        return DaskSession(executor)
    if isinstance(executor, futures.ThreadPoolExecutor):
        return Session(executor)
    return RemoteSession(executor)


class Session:
    """One call's use of an executor whose workers share our memory. It stays the caller's."""

    def __init__(self, executor: Any) -> None:
        self.executor, self._stop = executor, new_flag()

    def slots(self) -> int:
        """How many pieces can run at once."""
        return getattr(self.executor, "_max_workers", None) or worker_count(None)

    def announce(self, shared: Any) -> None:
        """Say that every worker will need this."""

    def submit(self, function: Function, shared: Any, piece: Any) -> Any:
        """Start function(shared, piece), and give a future with result() and cancel()."""
        return self._start(self._run, function, shared, piece)

    def close(self) -> None:
        self._stop[0] = 1

    def _run(self, function: Function, shared: Any, piece: Any) -> Any:
        with as_piece(self._stop):
            return function(shared, piece)

    def _start(self, *call: Any) -> Any:
        try:
            return self.executor.submit(*call)
        except RuntimeError as error:
            raise ExecutorError(f"the executor takes no more work: {error}") from error


class Ticket:
    """The future of one piece, however often that has to be sent."""

    def __init__(self, session: "RemoteSession", parcel: Parcel, body: bytes) -> None:
        self.session, self.parcel, self.body = session, parcel, body
        self.future: Any = None
        self.misses = 0
        self.value: Any = Missing()

    def result(self) -> Any:
        while isinstance(self.value, Missing):
            self.session.attend(self)
        return self.value

    def cancel(self) -> None:
        self.session.withdraw(self)


class RemoteSession(Session):
    """The same for workers in other processes, to which everything is pickled."""

    def __init__(self, executor: Any) -> None:
        super().__init__(executor)
        self._parcels: dict[int, tuple[Any, Parcel]] = {}  # holding the value keeps its id unique
        self._open: dict[Ticket, None] = {}

    def submit(self, function: Function, shared: Any, piece: Any) -> Ticket:
        ticket = Ticket(self, self._parcel(shared), self._pickle((function, piece)))
        self._send(ticket)
        self._open[ticket] = None
        return ticket

    def attend(self, wanted: Ticket) -> None:
        """Wait a little for one piece. Take in all that are done, and resend those that missed."""
        self._wait(wanted.future)
        done = [ticket for ticket in self._open if ticket.future.done()]
        missed = []
        for ticket, value in self._collect(done, wanted):
            ticket.value = value
            if isinstance(value, Missing):
                ticket.misses += 1
                missed.append(ticket)
            else:
                self.withdraw(ticket)
        self._resend(missed)

    def withdraw(self, ticket: Ticket) -> None:
        if ticket in self._open:
            del self._open[ticket]
            self._release(ticket.future)

    def close(self) -> None:
        for ticket in list(self._open):
            self.withdraw(ticket)
        for _, parcel in self._parcels.values():
            parcel.discard()
        self._parcels.clear()

    def _parcel(self, shared: Any) -> Parcel:
        entry = self._parcels.pop(id(shared), None)
        if entry is None:
            entry = shared, Parcel(self._pickle(shared))
            if entry[1].digest is not None:
                self._offer(entry[1])
        self._parcels[id(shared)] = entry
        if len(self._parcels) > KEPT:
            del self._parcels[next(iter(self._parcels))]
        return entry[1]

    def _pickle(self, value: Any) -> bytes:
        try:
            return self._dumps(value)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise Unsendable(f"the work cannot be sent to the executor: {error}") from error

    # What follows differs for Dask.

    def _dumps(self, value: Any) -> bytes:
        return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)

    def _offer(self, parcel: Parcel) -> None:
        parcel.write()

    def _send(self, ticket: Ticket) -> None:
        ticket.future = self._start(answer, ticket.parcel.letter(ticket.body, ticket.misses > 0))

    def _resend(self, missed: list[Ticket]) -> None:
        for ticket in missed:
            self._send(ticket)

    def _wait(self, future: Any) -> None:
        futures.wait([future], POLL)

    def _collect(self, done: list[Ticket], wanted: Ticket) -> Iterator[tuple[Ticket, Any]]:
        """The values of finished pieces. An error waits until its own piece is the one wanted."""
        for ticket in done:
            future = ticket.future
            try:
                if ticket is wanted or not (future.cancelled() or future.exception()):
                    yield ticket, future.result()
            except (futures.BrokenExecutor, futures.CancelledError) as error:
                reason = str(error) or "it was cancelled"
                raise ExecutorError(f"the executor lost a piece of work: {reason}") from error

    def _release(self, future: Any) -> None:
        future.cancel()
