"""One lattice in motion: the kernel's face towards Python."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hpc_schelling.kernel import asynchronous, cells, synchronous
from hpc_schelling.kernel.asynchronous import BUFFER, Tuning
from hpc_schelling.kernel.board import TALLY, Arrays, Progress
from hpc_schelling.kernel.cache import compile_cached
from hpc_schelling.kernel.generator import seeded_state, state_from
from hpc_schelling.kernel.pools import SCRATCH_ENTRIES
from hpc_schelling.kernel.preparation import prepare
from hpc_schelling.kernel.primitives import SPAN
from hpc_schelling.kernel.state import STREAM_VERSION, State, sample_type
from hpc_schelling.model.clock import TIME_GRID
from hpc_schelling.model.rules import Model
from hpc_schelling.model.start import RANDOM, Start, pack, unpack

_DEFAULT_TUNING = Tuning()
_PADDING = np.full(SPAN, cells.PADDING, np.uint8)
_compiled: dict[tuple[Callable[..., Progress], int], Any] = {}


class Realization:
    """Make one with `begin` or `resume`."""

    def __init__(
        self, model: Model, lattice: np.ndarray, untouched: np.ndarray, generator: np.ndarray
    ) -> None:
        self.steps, self.frozen = 0, False
        self._model, self._size = model, len(lattice)
        self._stream_version = STREAM_VERSION
        self._arrays = Arrays(
            tally=np.zeros(1, TALLY),
            cells=np.concatenate((lattice.ravel(), _PADDING)),
            untouched=untouched,
            table=cells.transition_table(model),
            pool=np.empty(lattice.size + SCRATCH_ENTRIES, np.uint32),
            generator=generator,
            words=np.zeros(BUFFER, np.uint32),
            grid=TIME_GRID,
            samples=np.empty(len(TIME_GRID), sample_type(model.neighbors)),
            film=np.empty(0, np.uint8),
        )
        self._tally = self._arrays.tally[0]
        self._cells = self._arrays.cells[: lattice.size]

    @classmethod
    def begin(
        cls,
        model: Model,
        size: int,
        start: Start,
        seed: str,
        track_disturbed: bool = False,
        film: bool = False,
    ) -> "Realization":
        untouched = np.empty(size * size * track_disturbed, np.uint8)
        self = cls(model, start.lattice(size), untouched, seeded_state(seed))
        if film:
            self._arrays = self._arrays._replace(film=np.empty(len(TIME_GRID) * size**2, np.uint8))
            self._tally["filming"] = 1
        flips = (model.reds(size), 0) if start.kind == RANDOM else (start.defects, start.defects)
        self._call(prepare, track_disturbed, True, *flips)
        return self

    @classmethod
    def resume(cls, model: Model, size: int, state: State) -> "Realization":
        untouched = np.unpackbits(np.frombuffer(state.untouched, np.uint8))[: size * size]
        self = cls(model, unpack(state.lattice, size), untouched, state_from(state.generator))
        self._stream_version = state.stream_version
        self._arrays.samples[: len(state.samples)] = state.samples
        self._tally["steps"], self._tally["time"] = state.steps, state.time
        self._tally["samples"] = len(state.samples) - 1
        self._tally["energy_integral"] = state.samples[-1]["energy_integral"]
        self._call(prepare, bool(state.untouched), False, 0, 0)
        return self

    @property
    def running_counts(self) -> tuple[int, int, int]:
        """Unsatisfied blues, unsatisfied reds and the energy, as the kernel has kept them."""
        reds = int(self._tally["unsatisfied_reds"])
        return int(self._tally["unsatisfied"]) - reds, reds, int(self._tally["energy"])

    @property
    def film(self) -> np.ndarray:
        """The lattice at each grid time so far, if begun with `film`."""
        return self._arrays.film.reshape(-1, self._size, self._size)[
            : self._tally["samples"]
        ].copy()

    def advance(self, stop: int, tuning: Tuning = _DEFAULT_TUNING) -> None:
        """Go on to the first end of an epoch at or after `stop` steps, or until frozen."""
        if self._model.update == "synchronous":
            self._call(synchronous.advance, stop)
        else:
            self._call(asynchronous.advance, stop, tuple(tuning))

    def state(self) -> State:
        samples = self._arrays.samples[: self._tally["samples"] + 1]
        return State(
            self.steps,
            float(self._tally["time"]),
            self.frozen,
            self._stream_version,
            np.frombuffer(samples.tobytes(), samples.dtype),  # `copy` would go field by field
            self._arrays.generator.tobytes(),
            pack(self._cells & cells.IS_RED),
            pack(self._arrays.untouched),
        )

    def _call(self, entry_point: Callable[..., Progress], *rest: Any) -> None:
        # Plain tuples: numba finds the type of a named one in Python, ten times more slowly.
        neighbors = self._model.neighbors
        arguments = (tuple(self._arrays), self._size, (0,) * neighbors, *rest)
        if (entry_point, neighbors) not in _compiled:
            _compiled[entry_point, neighbors] = compile_cached(entry_point, arguments)
        self.steps, self.frozen = _compiled[entry_point, neighbors](*arguments)


def load_kernel(model: Model) -> None:
    """Compile what this model needs, or load it from the cache."""
    Realization.begin(model, 3, Start(), "").advance(0)
