"""For each color, a list of agents that includes all its unsatisfied ones.

Agents that have become satisfied stay until a purge, which is what makes upkeep cheap. Both lists
share one array; each has room for every agent of its color and one scratch entry.
"""

from hpc_schelling.kernel.board import Board, neighbors
from hpc_schelling.kernel.cells import IS_RED, POOLED, UNSATISFIED, UNSATISFIED_RED
from hpc_schelling.kernel.primitives import SPAN, choose, count_bits, inlined, jitted, matches

SCRATCH_ENTRIES = 2


@inlined
def red_start(board: Board) -> int:
    return board.tally.blues + 1


@inlined
def _admit(board: Board, site: int, blue_end: int, red_end: int) -> tuple[int, int]:
    """Pool the agent if it is unsatisfied and not pooled yet. No branch: that is a coin toss."""
    cell = board.cells[site]
    kind = cell & (UNSATISFIED_RED | POOLED)
    board.pool[choose(cell & IS_RED != 0, red_end, blue_end)] = site
    board.cells[site] = cell | (cell & UNSATISFIED) // (UNSATISFIED // POOLED)
    return blue_end + (kind == UNSATISFIED), red_end + (kind == UNSATISFIED_RED)


@inlined
def admit_around(board: Board, site: int) -> None:
    tally, start = board.tally, red_start(board)
    blue_end, red_end = tally.pooled_blues, start + tally.pooled_reds
    for neighbor in neighbors(board, site):
        blue_end, red_end = _admit(board, neighbor, blue_end, red_end)
    tally.pooled_blues, tally.pooled_reds = blue_end, red_end - start


@jitted
def fill(board: Board) -> None:
    """Pool just the unsatisfied agents, in the order of their sites."""
    blue_end, red_end = 0, red_start(board)
    for first in range(0, board.sites, SPAN):
        bits = matches(board.cells, first, UNSATISFIED, UNSATISFIED)
        while bits:
            site = first + count_bits(~bits & bits - 1)
            blue_end, red_end = _admit(board, site, blue_end, red_end)
            bits &= bits - 1
    board.tally.pooled_blues, board.tally.pooled_reds = blue_end, red_end - red_start(board)


@inlined
def _purge(board: Board, start: int, count: int, keep: int) -> int:
    """Drop a pool's agents but those whose cell has the bit `keep`; return how many stay."""
    end = start
    for slot in range(start, start + count):
        site = board.pool[slot]
        cell = board.cells[site]
        stays = cell & keep != 0
        board.cells[site] = choose(stays, cell, cell & ~POOLED)
        board.pool[end] = site
        end += stays
    return end - start


@inlined
def _purge_both(board: Board, keep: int) -> None:
    tally = board.tally
    tally.pooled_blues = _purge(board, 0, tally.pooled_blues, keep)
    tally.pooled_reds = _purge(board, red_start(board), tally.pooled_reds, keep)


@jitted
def drop_satisfied(board: Board) -> None:
    _purge_both(board, UNSATISFIED)


@jitted
def empty(board: Board) -> None:
    _purge_both(board, 0)
