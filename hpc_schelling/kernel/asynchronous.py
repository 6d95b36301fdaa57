"""The paper's dynamics: one unsatisfied agent of each color, picked uniformly, change places.

Both are found by rejection. Candidates come from the whole lattice while unsatisfied agents are
common, and from the pools otherwise. A fixed number is examined without a branch, and the last hit
of each color is kept. When to stop depends only on which candidates were hits, so the two picks
are exactly uniform and independent.
"""

from typing import Any, NamedTuple

import numpy as np

from hpc_schelling.kernel import cells, pools
from hpc_schelling.kernel.board import (
    Board,
    Progress,
    counts_after,
    make_board,
    rarer_unsatisfied,
    swap,
    touch_around,
)
from hpc_schelling.kernel.epochs import end_epoch, enter_epoch, leave
from hpc_schelling.kernel.generator import BLOCK, is_surplus, refill, scale_block
from hpc_schelling.kernel.primitives import choose, inlined, prefetch, rarely
from hpc_schelling.kernel.sampling import must_return, next_sample_time, sample_through

GROUP = 4  # candidates examined between two branches
PREFETCH_DISTANCE = 32  # words
BUFFER = BLOCK + 2 * PREFETCH_DISTANCE  # prefetching reads zeros past the block
MISSED = -1


class Tuning(NamedTuple):
    """Any values give the exact dynamics, but each gives other trajectories."""

    lattice_from: float = 0.17  # hit rate from which an epoch draws from the whole lattice
    lattice_until: float = 0.12  # and below which it changes to the pools
    purge_below: float = 0.3  # hit rate of a pool
    effort: float = 2.7  # roughly the hits to expect of the rarer color in each step
    words_per_plan: int = BLOCK
    prefetch_from: int = 2**18  # sites


@inlined
def _examine_lattice(board: Board, cursor: int, blue: int, red: int, far: bool) -> tuple[int, int]:
    for k in range(GROUP):
        site = board.words[cursor + k]
        cell = board.cells[site]
        # Read as signed and as unsigned, one comparison serves both colors.
        blue = choose(np.int8(cell) < np.int8(cells.UNSATISFIED_RED - 256), site, blue)
        red = choose(cell >= cells.UNSATISFIED_RED, site, red)
    if far:
        for k in range(GROUP):
            prefetch(board.cells, board.words[cursor + k + PREFETCH_DISTANCE])
    return blue, red


@inlined
def _examine_pool(board: Board, cursor: int, start: int, count: int, hit: int, far: bool) -> int:
    """A hit is kept as word × count, whose upper half is the slot."""
    for k in range(GROUP // 2):
        product = board.words[cursor + k] * count
        cell = board.cells[board.pool[start + (product >> 32)]]
        hit = choose(cell >= cells.UNSATISFIED, product, hit)
    if far:
        for k in range(GROUP // 2):
            ahead = cursor + k + PREFETCH_DISTANCE
            prefetch(board.pool, start + (board.words[ahead + PREFETCH_DISTANCE] * count >> 32))
            site = board.pool[start + (board.words[ahead] * count >> 32)]
            for row in (-1, 0, 1):
                prefetch(board.cells, site + row * board.size)
    return hit


@inlined
def _burst(board: Board, pooled: bool, far: bool) -> None:
    """Step until the epoch ends, a sample is due, or the plan's words are used up."""
    tally = board.tally
    end, limit, candidates = tally.epoch_end, tally.limit, tally.candidates
    unsatisfied, reds, energy = tally.unsatisfied, tally.unsatisfied_reds, tally.energy
    time, integral, due = tally.epoch_time, tally.epoch_energy_integral, next_sample_time(board)
    left, cursor, red_start = end - tally.steps, tally.cursor, pools.red_start(board)
    # An untouched agent is never pooled, so no step can disturb one without this flag.
    watched = cells.NEEDS_POOL if tally.untouched else 0
    while left and cursor < limit:
        blue = red = MISSED
        first, enough = cursor, cursor + candidates
        while True:
            if pooled:
                blue = _examine_pool(board, cursor, 0, tally.pooled_blues, blue, far)
                red = _examine_pool(
                    board, cursor + GROUP // 2, red_start, tally.pooled_reds, red, far
                )
            else:
                blue, red = _examine_lattice(board, cursor, blue, red, far)
            cursor += GROUP
            if cursor >= enough and (blue | red >= 0 or cursor == BLOCK):
                break
        if rarely(blue | red < 0):
            break
        lifetime = 1.0 / unsatisfied
        if rarely(time + lifetime > due):
            cursor = first  # the same picks are made after the sample
            break
        if pooled:
            if is_surplus(blue, tally.pooled_blues) or is_surplus(red, tally.pooled_reds):
                continue
            blue_slot, red_slot = blue >> 32, red_start + (red >> 32)
            blue, red = board.pool[blue_slot], board.pool[red_slot]
            board.pool[blue_slot], board.pool[red_slot] = red, blue

        left -= 1
        time += lifetime
        integral += energy * lifetime
        change = swap(board, blue, red)
        unsatisfied, reds, energy = counts_after(change, unsatisfied, reds, energy)
        if pooled and rarely(change & cells.NEEDS_POOL != 0):
            pools.admit_around(board, blue)
            pools.admit_around(board, red)
        if rarely(change & watched != 0):
            tally.last_blue, tally.last_red = blue, red
            break

    tally.unsatisfied, tally.unsatisfied_reds, tally.energy = unsatisfied, reds, energy
    tally.epoch_time, tally.epoch_energy_integral = time, integral
    tally.steps, tally.cursor = end - left, cursor


@inlined
def _draws_per_hit(board: Board) -> float:
    """In the pool where hits are rarer."""
    tally = board.tally
    reds, blues = tally.unsatisfied_reds, tally.unsatisfied - tally.unsatisfied_reds
    return max(tally.pooled_blues / blues, tally.pooled_reds / reds)


@inlined
def _tend_pools(board: Board, tuning: Tuning) -> float:
    """Purge the pools if they are stale. Returns the draws per hit to expect until next time."""
    before = _draws_per_hit(board)
    if before * tuning.purge_below <= 1:
        return before
    pools.drop_satisfied(board)
    return (before + 1) / 2  # they will go stale again


@inlined
def _plan(board: Board, tuning: Tuning) -> None:
    """Draw a block of words, and decide where its candidates come from and how many a step."""
    tally = board.tally
    refill(board.generator, board.words)
    draws = board.sites / rarer_unsatisfied(tally)
    threshold = tuning.lattice_until if tally.limit else tuning.lattice_from
    if not tally.is_pooled and draws * threshold > 1:
        pools.fill(board)
        tally.is_pooled = True
    if tally.is_pooled:
        draws = _tend_pools(board, tuning)
    else:
        scale_block(board.words, board.sites)  # a surplus word points at the padding
    # A fit to the cheapest number. A pool's candidates serve one color only.
    tally.candidates = min(int(tuning.effort * (draws - 0.55)) * (1 + tally.is_pooled), BLOCK // 2)
    tally.cursor, tally.limit = 0, min(tuning.words_per_plan, BLOCK - tally.candidates)


@inlined
def _run_epoch(board: Board, tuning: Tuning) -> None:
    tally, far = board.tally, board.sites >= tuning.prefetch_from
    while tally.steps < tally.epoch_end and rarer_unsatisfied(tally):
        if tally.cursor >= tally.limit:
            _plan(board, tuning)
        sample_through(board, 1.0 / tally.unsatisfied)
        if must_return(board):
            return
        # Constant flags give each case a loop of its own, free of the others' registers.
        if tally.is_pooled and far:
            _burst(board, True, True)
        elif tally.is_pooled:
            _burst(board, True, False)
        else:
            _burst(board, False, far)
        if tally.untouched:
            touch_around(board, tally.last_blue)
            touch_around(board, tally.last_red)
    end_epoch(board)


def advance(
    memory: tuple[np.ndarray, ...],
    size: int,
    neighborhood: tuple[int, ...],
    stop: int,
    tuning: tuple[Any, ...],
) -> Progress:
    """Run whole epochs until `stop` steps are made or the lattice is frozen."""
    board = make_board(memory, size, neighborhood)
    while enter_epoch(board, stop):
        _run_epoch(board, Tuning(*tuning))
    return leave(board)
