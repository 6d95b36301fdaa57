"""One self-contained page about a results file, and its figures as files."""

import base64
import io
import math
from collections.abc import Iterator
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

from hpc_schelling.analysis.api import Analysis
from hpc_schelling.analysis.output import figures
from hpc_schelling.analysis.output.export import writing_into
from hpc_schelling.analysis.output.html import table_html
from hpc_schelling.analysis.tables.transitions import MIN_POINTS
from hpc_schelling.errors import InputError

MOST_MODELS = 40  # that get a figure each
LARGEST_PICTURE = 128  # a size whose agents can still be told apart, if there is a choice
_PAGE_PIXELS = 1400

_LEGEND = (
    "Curves are means over the realizations still running, with bands of one standard error "
    "(95% for survival). They are dotted where the cap, or freezing, has left a selected few. "
    "Open symbols are sizes left out of a fit. Unsatisfied agents are cyan (blue) and yellow (red)."
)


def write_report(analysis: Analysis, folder: Path) -> Path:
    with writing_into(folder):
        analysis.export(folder / "tables")
        sections = [*_pictures(analysis, folder / "figures"), *_tables(analysis)]
        links = " ".join(f'<a href="#{name}">{name}</a>' for name, _ in sections)
        bodies = "".join(f'<section id="{name}">{body}</section>' for name, body in sections)
        page = folder / "index.html"
        page.write_text(
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(str(analysis.path))}</title>"
            f"<style>{Path(__file__).parent.joinpath('static/page.css').read_text()}</style>"
            f"<h1>{escape(str(analysis.path))}</h1><nav>{links}</nav>"
            f"<p>Averages are over {escape(analysis.window)}. 0.627(3) means 0.627 ± 0.003, one "
            f"standard error over realizations.</p>{_warnings(analysis)}{bodies}</html>\n",
            encoding="utf-8",
            errors="replace",
        )
    return page


def _warnings(analysis: Analysis) -> str:
    """Folded away, unless the results are a biased sample."""
    if not analysis.warnings:
        return ""
    items = "".join(f"<li>{escape(warning)}</li>" for warning in analysis.warnings)
    state = "" if analysis.averages["complete"].all() else " open"
    return f"<details{state}><summary>Warnings</summary><ul>{items}</ul></details>"


def _tables(analysis: Analysis) -> Iterator[tuple[str, str]]:
    for table in map(analysis.printed, analysis.tables):
        if table.cells:
            html = table_html(table)
            yield table.name, f'<h2>{escape(table.title)}</h2><div class="table">{html}</div>'


def _pictures(analysis: Analysis, folder: Path) -> Iterator[tuple[str, str]]:
    averages = analysis.averages[analysis.averages["realizations"] > 0]
    shuffled = averages[(averages["start"] == "random") & averages["complete"]]
    scans = [
        _phase_diagram(analysis, scan, folder)
        for _, scan in shuffled.groupby(["rule", "neighborhood", "update"])
        if scan["red_fraction"].nunique() >= MIN_POINTS
    ]
    if scans:
        yield "phases", "<h2>Phase diagrams</h2>" + "".join(scans)

    models = list(dict.fromkeys(averages["model"]))
    chosen, note = models, ""
    if len(models) > MOST_MODELS:
        chosen = list(dict.fromkeys(shuffled["model"])) or models
        chosen = chosen[:: math.ceil(len(chosen) / MOST_MODELS)]
        note = f" Of {len(models)} models, {len(chosen)} are drawn; the tables have all."
    rows = {model: averages[averages["model"] == model] for model in chosen}
    if gallery := _gallery(analysis, rows, folder):
        yield "lattices", f"<h2>Last lattices</h2>{gallery}"
    sheets = "".join(_model_sheet(analysis, model, rows[model], folder) for model in chosen)
    yield "curves", f"<h2>Curves and fits</h2><p>{_LEGEND}{note}</p>{sheets}"


def _gallery(analysis: Analysis, rows: dict[str, pd.DataFrame], folder: Path) -> str:
    lattices = []
    for model, sizes in rows.items():
        size = min(sizes["size"], key=lambda size: (size > LARGEST_PICTURE, abs(size - 64)))
        with suppress(InputError):  # it has no snapshot
            lattices.append(analysis.lattice(model, size))
    if not lattices:
        return ""
    columns = min(len(lattices), 6)
    lines = math.ceil(len(lattices) / columns)
    with figures.figure(
        folder / "lattices", lines, columns, (7, 0.2 + 7.7 * lines / max(columns, 3))
    ) as axes:
        for panel, lattice in zip(axes, lattices, strict=False):
            title = f"{lattice.model}, $L = {len(lattice)}$".replace("_", "\n", 1).replace("_", " ")
            figures.draw_lattice(panel, lattice, lattice.rule, title)
        for panel in axes[len(lattices) :]:
            panel.set_axis_off()
    return _image(folder / "lattices", "The last lattice of one realization of each model")


def _model_sheet(analysis: Analysis, model: str, averages: pd.DataFrame, folder: Path) -> str:
    with figures.figure(folder / model, 2, 3, (7, 4)) as axes:
        # Fixed margins: fitting them to each of many sheets would double the time.
        sheet: Any = axes[0].figure
        sheet.set_layout_engine(None)
        sheet.subplots_adjust(0.085, 0.11, 0.985, 0.98, wspace=0.42, hspace=0.3)
        for size in averages["size"]:
            curves = analysis.curves(model, size)
            for panel, name in zip(axes, ("rho_u", "energy", "survival"), strict=False):
                figures.draw_curve(panel, curves, name, label=f"$L = {size}$")
            for panel, name in zip(axes[3:], ("rho_u", "energy"), strict=False):
                figures.draw_curve(panel, curves, name, power=2)
        for panel in (axes[0], axes[3]):
            figures.scale_rho_u(panel)
        axes[2].set_ylim(-0.05, 1.05)
        axes[2].legend()
        exponents = analysis.exponents
        figures.draw_fits(axes[5], averages, exponents[exponents["model"] == model])
    return f"<h3>{escape(model)}</h3>" + _image(folder / model, f"Curves and fits of {model}")


def _phase_diagram(analysis: Analysis, scan: pd.DataFrame, folder: Path) -> str:
    first, found = scan.iloc[0], analysis.transitions
    for label in ("rule", "neighborhood", "update") if len(found) else ():
        found = found[found[label] == first[label]]
    name = f"{first['rule'].replace('/', '-')}_{first['update']}"
    with figures.figure(folder / f"phases_{name}", 1, 2, (7, 2.7)) as (survival, density):
        figures.draw_phases(survival, density, scan, found)
    return f"<h3>{escape(name)}</h3>" + _image(folder / f"phases_{name}", f"Phases of {name}")


def _image(stem: Path, description: str) -> str:
    """A smaller copy of the figure, inside the page."""
    with Image.open(f"{stem}.png") as full:
        image, packed = full.convert("RGB"), io.BytesIO()
    image.thumbnail((_PAGE_PIXELS, 10 * _PAGE_PIXELS))
    image.quantize(128).save(packed, "png")
    source = base64.b64encode(packed.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{source}">'
