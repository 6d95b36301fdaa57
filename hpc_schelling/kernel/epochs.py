"""Epochs: stretches of steps at whose ends the lattice and the generator are the whole state.

Pools and unused random words are dropped there, so a realization that stops and resumes at the end
of an epoch goes on exactly as one that does not. Every sweep ends an epoch, hence every cap does.
"""

from hpc_schelling.kernel import pools
from hpc_schelling.kernel.board import Board
from hpc_schelling.kernel.generator import BLOCK
from hpc_schelling.kernel.primitives import jitted
from hpc_schelling.kernel.sampling import write_sample

LONGEST_EPOCH = 2**23  # steps; bounds the wait for a stop on large lattices


@jitted
def begin_epoch(board: Board) -> int:
    """Returns the step count at which it ends."""
    board.tally.cursor = BLOCK
    into_sweep = board.tally.steps % board.sites
    end = min((into_sweep // LONGEST_EPOCH + 1) * LONGEST_EPOCH, board.sites)
    return board.tally.steps - into_sweep + end


@jitted
def end_epoch(board: Board) -> None:
    tally = board.tally
    pools.empty(board)
    tally.time += tally.epoch_time
    tally.energy_integral += tally.epoch_energy_integral
    tally.epoch_time = tally.epoch_energy_integral = 0.0
    while board.grid[tally.samples] <= tally.time:
        write_sample(board, 0.0)
        tally.samples += 1
