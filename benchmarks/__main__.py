"""python -m benchmarks [NAME...]: all benchmarks, or the named ones."""

import sys

from benchmarks import films, kernel, overheads, ranks, reading, release, scan

BENCHMARKS = {
    "kernel": kernel.against_c,
    "release": release.against_release,
    "sizes": kernel.against_size,
    "memory": overheads.memory,
    "film-memory": overheads.film_memory,
    "starts": overheads.starts,
    "short": overheads.short_realizations,
    "checkpoints": overheads.checkpoints,
    "ranks": ranks.speed_up,
    "scaling": ranks.many_ranks,
    "reading": reading.large_campaigns,
    "scan": scan.against_release,
    "films": films.cost_to_a_run,
    "structure": films.cost_to_analyze,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
