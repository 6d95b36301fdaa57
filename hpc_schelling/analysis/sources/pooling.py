"""Joining what several files have of one ensemble."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hpc_schelling.analysis.sources.files import ResultsFile
from hpc_schelling.analysis.sources.source import Part, Source
from hpc_schelling.job.ensemble import Ensemble, Job


def sources_in(
    files: Sequence[ResultsFile], wanted: Callable[[Ensemble], bool]
) -> Iterator[Source]:
    """One for each ensemble, in the order of a job that has them all.

    Reading each as it comes finds its group still in HDF5's cache.
    """
    places = defaultdict(list)
    for file in files:
        for ensemble in filter(wanted, file.job.ensembles):
            places[ensemble.name].append((file, ensemble))
    together = Job(0, tuple(ensemble for (_, ensemble), *_ in places.values()))
    for ensemble in together.ensembles:
        yield _pool([Part.read(*place) for place in places[ensemble.name]])


def pooling_remarks(sources: Iterable[Source]) -> list[str]:
    """Each remark once, after the ensembles that it is about."""
    about = defaultdict(list)
    for source in sources:
        for remark in source.remarks:
            about[remark].append(source.ensemble.name)
    return [f"{', '.join(names)}: {remark}" for remark, names in about.items()]


def _pool(parts: list[Part]) -> Source:
    if len(parts) == 1:
        ensemble, rows = parts[0].ensemble, len(parts[0].taken)
        return Source(
            replace(ensemble, realizations=rows) if ensemble.precision else ensemble, (*parts,)
        )
    parts, remarks = _ended_alike(parts)
    rows = max(len(part.complete) for part in parts)
    seen: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(rows, bool))
    requested: dict[int, int] = defaultdict(int)
    distinct, repeats = [], 0
    for part in parts:
        known = seen[part.seed][: len(part.complete)]
        distinct.append(replace(part, taken=part.complete & ~known))
        repeats += int((part.complete & known).sum())
        known |= part.complete
        requested[part.seed] = max(requested[part.seed], len(part.complete))
    if repeats:
        remarks.append(f"{repeats} realizations repeat a seed and an index, and count once")
    tracked = [part.ensemble.track_disturbed for part in parts]
    if any(tracked) and not all(tracked):
        remarks.append("`disturbed` is left out, because not every file tracks it")
    ensemble = replace(
        parts[0].ensemble,
        realizations=sum(requested.values()),
        track_disturbed=all(tracked),
        films=max(part.ensemble.films for part in parts),
    )
    return Source(ensemble, tuple(distinct), tuple(remarks))


def _ended_alike(parts: list[Part]) -> tuple[list[Part], list[str]]:
    """Runs that were ended differently are samples of different things, unless all froze first."""
    by_end = defaultdict(list)
    for part in parts:
        by_end[_end(part)].append(part)
    if len(by_end) == 1:
        return parts, []
    longest = max(parts, key=_preference)
    if all(_all_froze(part) for part in parts):
        remark = f"runs with {' and with '.join(by_end)} are pooled, because every one froze"
        return sorted(parts, key=lambda part: part is not longest), [remark]
    kept = by_end.pop(_end(longest))
    left_out = "; ".join(
        f"{part.file.path} has {end}" for end, others in by_end.items() for part in others
    )
    return kept, [
        f"only the runs with {_end(longest)} are used, because survivors of different ends "
        f"cannot be pooled ({left_out}); run those on to the same end, or analyze them apart"
    ]


def _end(part: Part) -> str:
    sweeps, until = part.ensemble.sweeps, part.ensemble.until
    return f"sweeps = {sweeps}" + (f", until = {until:.15g}" if until else "")


def _preference(part: Part) -> tuple[bool, int, float]:
    """A finished ensemble before a biased sample, and then the longer run."""
    is_finished = part.is_decided and bool(part.complete.all())
    return is_finished, part.ensemble.sweeps, part.ensemble.until or math.inf


def _all_froze(part: Part) -> bool:
    frozen = part.rows(("frozen",), slice(None), part.times)["frozen"]
    return bool(part.complete.all() and frozen.all())
