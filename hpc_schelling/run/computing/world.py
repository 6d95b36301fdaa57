"""The ranks of a run and the messages between them.

MPI's blocking calls spin on a core, so everything here is a non-blocking call and a sleep. With no
MPI there is one rank, and the same methods work.
"""

import atexit
import pickle
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np

from hpc_schelling.errors import InputError, RunError
from hpc_schelling.run.site import launcher

ROOT = 0
LONGEST_NAP = 0.005
Value = TypeVar("Value")


def load_mpi() -> Any:
    """mpi4py's MPI module, not yet initialized. Raises ImportError if there is no library."""
    import mpi4py

    settings: Any = mpi4py.rc
    before, settings.initialize = settings.initialize, False
    try:
        from mpi4py import MPI
    except (RuntimeError, OSError) as error:
        raise ImportError(str(error).splitlines()[0]) from None
    finally:
        settings.initialize = before
    return MPI


def library_name(mpi: Any) -> str:
    name, version = mpi.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"


def connect() -> "World":
    if not launcher.wants_mpi():
        return World(None)
    launch = launcher.detect()
    ranks = launch.ranks if launch else 1
    try:
        mpi = load_mpi()
    except ImportError as error:
        if ranks == 1:
            return World(None)
        raise InputError(
            f"{ranks} processes were started, but mpi4py finds no MPI library ({error}); load the "
            "site's MPI module, or install hpc-schelling with the extra [mpich]"
        ) from None
    if not mpi.Is_initialized():
        # These pairs would abort inside MPI_Init, too early to explain.
        is_open_mpi = library_name(mpi).startswith("Open MPI")
        if launch and launch.launcher == launcher.OPEN_MPI and not is_open_mpi:
            if ranks == 1:
                return World(None)
            raise _mismatch(launch, mpi)
        mpi.Init_thread(mpi.THREAD_FUNNELED)
        atexit.register(lambda: mpi.Is_finalized() or mpi.Finalize())
    if launch and ranks > 1 and mpi.COMM_WORLD.size == 1:
        raise _mismatch(launch, mpi)
    return World(_own_communicator(mpi))


@cache
def _own_communicator(mpi: Any) -> Any:
    """Keeps our messages apart from those of a script that calls us."""
    return mpi.COMM_WORLD.Dup()


def _mismatch(launch: launcher.Launch, mpi: Any) -> InputError:
    return InputError(
        f"{launch.launcher} started {launch.ranks} processes, but it does not match the MPI "
        f"library in use ({library_name(mpi)}), so each would believe it is alone. Use that "
        "library's own mpiexec, or srun --mpi=pmix (pmi2 for MPICH); `hpc-schelling doctor` "
        "shows what is installed"
    )


class World:
    def __init__(self, communicator: Any) -> None:
        self.communicator = communicator
        self.rank: int = communicator.rank if communicator else ROOT
        self.size: int = communicator.size if communicator else 1
        self.is_root = self.rank == ROOT
        self._sending: list[Any] = []
        self._to_self: list[Any] = []

    def exchange(self, outgoing: dict[int, Any]) -> dict[int, Any]:
        """Every rank gives its values by destination, and gets those for it by source."""
        if self.size == 1:
            return outgoing
        pickled = {rank: pickle.dumps(outgoing[rank], 5) for rank in sorted(outgoing)}
        sent, received = np.zeros((2, self.size), np.int64)
        sent[list(pickled)] = [len(data) for data in pickled.values()]
        _sleep_on(self.communicator.Ialltoall(sent, received))
        outbox, inbox = b"".join(pickled.values()), memoryview(bytearray(received.sum()))
        _sleep_on(self.communicator.Ialltoallv([outbox, sent.tolist()], [inbox, received.tolist()]))
        starts = np.cumsum(received) - received
        sources = np.flatnonzero(received).tolist()
        return {source: pickle.loads(inbox[starts[source] :]) for source in sources}

    def gather(self, value: Value) -> list[Value]:
        """Empty except on the root."""
        return list(self.exchange({ROOT: value}).values())

    def scatter(self, values: Sequence[Value]) -> Value:
        return self.exchange(dict(enumerate(values)) if self.is_root else {})[ROOT]

    def broadcast(self, value: Any) -> Any:
        if self.size == 1:
            return value
        data = bytearray(pickle.dumps(value, 5) if self.is_root else b"")
        length = np.array([len(data)])
        _sleep_on(self.communicator.Ibcast(length, ROOT))
        data = data if self.is_root else bytearray(int(length[0]))
        _sleep_on(self.communicator.Ibcast(data, ROOT))
        return value if self.is_root else pickle.loads(data)

    def any(self, flag: bool) -> bool:
        count = np.array([int(flag)])
        total = count.copy()
        if self.size > 1:
            _sleep_on(self.communicator.Iallreduce(count, total))
        return bool(total[0])

    @contextmanager
    def together(self) -> Iterator[None]:
        """If the block fails on any rank, it fails on all. The block must not communicate."""
        failure = None
        try:
            yield
        except Exception as error:
            if self.size == 1:
                raise
            failure = self.portable(error)
        if self.any(failure is not None):
            raise self.broadcast(next(filter(None, self.gather(failure)), None))

    def on_root(self, action: Callable[[], Value]) -> Value:
        """The root's result, or its failure, on every rank."""
        with self.together():
            result = action() if self.is_root else None
        return self.broadcast(result)

    def portable(self, error: BaseException) -> Exception:
        """The error in a form that another rank can raise."""
        if isinstance(error, InputError | RunError):
            return error
        return RunError(f"rank {self.rank} failed:\n{''.join(traceback.format_exception(error))}")

    @contextmanager
    def never_hanging(self) -> Iterator[None]:
        """End all ranks on an error that the others cannot know of."""
        try:
            yield
        except Exception as error:
            if self.size > 1 and not isinstance(error, InputError | RunError):
                print(self.portable(error), file=sys.stderr, flush=True)
                self.communicator.Abort(1)
            raise

    def send(self, destination: int, message: Any) -> None:
        if destination == self.rank:
            self._to_self.append(message)
        else:
            self._sending.append(self.communicator.isend(message, destination))

    def receive(self) -> Iterator[Any]:
        """The messages that have arrived, in the order in which each sender sent them."""
        while self._to_self:
            yield self._to_self.pop(0)
        if self.size > 1:
            self._sending = [request for request in self._sending if not request.Test()]
            # A first probe may do no more than make the library look at the network.
            while message := self.communicator.improbe() or self.communicator.improbe():
                yield message.recv()

    def flush(self) -> None:
        while self._sending:
            _sleep_on(self._sending.pop())


def _sleep_on(request: Any) -> None:
    started = time.monotonic()
    # A collective advances only one stage per test.
    while not any(request.Test() for _ in range(4)):
        time.sleep(min((time.monotonic() - started) / 8, LONGEST_NAP))
