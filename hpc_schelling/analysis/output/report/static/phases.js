// A scan of the share of reds: a map of all its rules, and lines of one.

const QUANTITIES = { rho_u: "ρᵤ", energy: "E/L²", survival: "survival" };
const meanOf = (ensemble, quantity) => (quantity === "survival" ? [ensemble.survival[0], null, true] : ensemble.means[quantity]);
const sizesOf = (scan) => [...new Set(scan.flatMap((model) => model.ensembles.map((e) => e.size)))].sort((a, b) => a - b);
const ensembleOf = (model, size) => model?.ensembles.find((ensemble) => ensemble.size === size);

function drawPhaseMap(quantity) {
  const size = Number(byId("phase-size").value);
  const scans = report.scans.map((family) => new Map(families.get(family).map((model) => [model.share, model])));
  const shares = [...new Set(scans.flatMap((scan) => [...scan.keys()]))].sort((a, b) => a - b);
  const cells = scans.map((scan) => shares.map((share) => scan.get(share)));
  const mean = (model) => (ensembleOf(model, size) ? meanOf(ensembleOf(model, size), quantity) : [null, null, true]);
  const map = {
    type: "heatmap",
    x: shares,
    y: report.scans.map(literal),
    z: cells.map((row) => row.map((model) => mean(model)[0])),
    text: cells.map((row) => row.map((model) => (mean(model)[2] ? "" : " (not reliable)"))),
    customdata: cells.map((row) => row.map((model) => model?.name)),
    hovertemplate: "%{y}, reds %{x}: %{z:.4g}%{text}<extra></extra>",
    hoverongaps: false,
    colorbar: { title: { text: LABELS[quantity] }, thickness: 12 },
    ...(quantity === "energy" ? { colorscale: "RdBu", zmid: 0 } : { colorscale: "Viridis" }),
  };
  const rules = axis("", false, { type: "category", autorange: "reversed", dtick: 1, showgrid: false });
  byId("phase-map").style.height = `${170 + 15 * scans.length}px`;
  return draw("phase-map", [map], axis("share of reds"), rules, { showlegend: false });
}

function drawPhaseLines(quantity) {
  const scan = families.get(byId("phase-family").value);
  const sizes = sizesOf(scan);
  const traces = sizes.map((size, k) => {
    const present = scan.filter((model) => ensembleOf(model, size));
    const means = present.map((model) => meanOf(ensembleOf(model, size), quantity));
    const line = points(present.map((model) => model.share), means, `L = ${size}`, colorOf(k), "lines+markers");
    if (quantity === "survival") {
      const intervals = present.map((model) => ensembleOf(model, size).survival);
      line.error_y.array = intervals.map(([share, , high]) => high - share);
      line.error_y.arrayminus = intervals.map(([share, low]) => share - low);
    }
    return { ...line, customdata: present.map((model) => model.name) };
  });
  const shapes = report.transitions
    .filter(({ family }) => family === scan[0].family)
    .map(({ share, size, settled }) => ({
      type: "line", x0: share, x1: share, yref: "paper", y0: 0, y1: 1,
      line: { color: colorOf(sizes.indexOf(size)), width: 1, dash: settled ? "dash" : "dot" },
    }));
  return draw("phase-lines", traces, axis("share of reds"), axis(LABELS[quantity]), { shapes });
}

async function showPhases() {
  byId("phases").hidden = document.querySelector('[href="#phases"]').hidden = !report.scans.length;
  if (!report.scans.length) return;
  const sizes = sizesOf(report.scans.flatMap((family) => families.get(family)));
  fill(byId("phase-quantity"), Object.keys(QUANTITIES), Object.values(QUANTITIES));
  fill(byId("phase-size"), sizes.toReversed());
  fill(byId("phase-family"), report.scans);
  byId("phase-family").value = report.transitions[0]?.family ?? report.scans[0];
  const hasMap = report.scans.length > 1;
  for (const part of [byId("phase-map"), byId("phase-size").parentNode]) part.hidden = !hasMap;

  const redraw = () => {
    const quantity = byId("phase-quantity").value;
    return Promise.all([drawPhaseLines(quantity), ...(hasMap ? [drawPhaseMap(quantity)] : [])]);
  };
  byId("phases").querySelector("form").onchange = redraw;
  for (const plot of await redraw()) {
    plot.on("plotly_click", ({ points: [{ customdata }] }) => {
      if (models.has(customdata)) location.hash = linkTo(models.get(customdata));
    });
  }
}
