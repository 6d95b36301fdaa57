"""Names for what a model does, inferred from its data alone."""

from hpc_schelling.analysis.tables.cells import number
from hpc_schelling.analysis.tables.summary import Summary, by_model, summarize
from hpc_schelling.analysis.tables.table import Row, Table
from hpc_schelling.averaging.means import Mean
from hpc_schelling.averaging.window import Window

# Early enough that slow orderings, which take t ~ L², have not begun on the smallest lattice.
PROBE_TIME = 100.0
SMALLEST_SIZE = 32
CHAOTIC_RHO_U = 0.25
ORDERED_ENERGY = 0.75  # of that of a perfect checkerboard


def _row(summary: Summary) -> Row:
    """Activity is ρ_u shortly before PROBE_TIME, with 0 for a frozen lattice."""
    probe = summarize(summary.source, Window.parse((PROBE_TIME / 2, PROBE_TIME)))
    activity = probe.values("rho_u") * probe.values("surviving")
    energy = Mean.of(summary.ends.energy).value
    order = energy / (summary.ensemble.model.neighbors / 2)
    name, reason = None, None
    if not summary.is_complete:
        reason = "incomplete"
    elif not summary.ends.sweeps.any():
        name = "trivial"
    elif summary.ensemble.size < SMALLEST_SIZE:
        reason = f"needs a size of {SMALLEST_SIZE} or more"
    elif not probe.means.counted.all():
        reason = f"needs runs that reach t = {PROBE_TIME:g}"
    elif activity.mean() > CHAOTIC_RHO_U:
        name = "chaotic"
    elif abs(order) > ORDERED_ENERGY:
        name = "checkerboard" if order > 0 else "segregated"
    else:
        name = "sponge"
    return {
        **summary.labels,
        "class": name,
        "activity": Mean.of(activity).value,
        "final_energy": energy,
        "reason": reason,
    }


def _cells(row: Row) -> dict[str, object]:
    return {
        "L": row["size"],
        "class": row["class"] or row["reason"],
        "activity": number(row["activity"], ".3f"),
        "final energy": number(row["final_energy"], ".3f"),
    }


TABLE = Table(
    "classes",
    "Classes, inferred from the data",
    lambda summaries: [_row(each[-1]) for each in by_model(s for s in summaries if s.is_shuffled)],
    _cells,
)
