// The chosen model: its curves, with other sizes and its mirror laid over.

let chosen = null;
const isChecked = (id) => byId(id).checked;

// One for each ensemble that is drawn.
function overlays() {
  const wanted = [...byId("sizes").querySelectorAll(":checked")].map((box) => Number(box.value));
  const both = [chosen, ...(isChecked("mirror") && models.has(chosen.mirror) ? [models.get(chosen.mirror)] : [])];
  const drawn = both.flatMap((model) =>
    model.ensembles.filter(({ size }) => wanted.includes(size)).map((ensemble) => ({ model, ensemble })),
  );
  return drawn.map(({ model, ensemble }, k) => ({
    ensemble,
    isMirror: model !== chosen,
    color: colorOf(k),
    name: literal(`${both.length > 1 ? `${model.family}, ` : ""}L = ${ensemble.size}`),
  }));
}

const scaled = (times, { size }) => times.map((time) => time / size ** Number(byId("power").value));

function line(overlay, x, y, { errors, dash } = {}) {
  const { name, color, isMirror } = overlay;
  return {
    x, y, name,
    legendgroup: name,
    mode: "lines",
    line: { color, width: 1.6, dash: dash ?? (isMirror ? "dash" : "solid") },
    text: y.map((_, k) => (Number.isFinite(errors?.[k]) ? ` ± ${errors[k].toPrecision(2)}` : "")),
    hovertemplate: "%{y:.5g}%{text} at %{x:.4g}",
  };
}

function meanTraces(overlay, observable) {
  const population = overlay.ensemble[byId("population").value];
  const [mean, errors] = unpack(population[observable], 2);
  const x = scaled(floats(report.times).slice(0, mean.length), overlay.ensemble);
  const { sound } = population;
  const [low, high] = [-1, 1].map((sign) => mean.slice(0, sound).map((value, k) => value + sign * errors[k]));
  const from = Math.max(sound - 1, 0);
  const doubtful = line(overlay, x.slice(from), mean.slice(from), { dash: "dot" });
  return [
    band(x, low, high, overlay.color, overlay.name),
    { ...doubtful, showlegend: sound === 0 },
    line(overlay, x.slice(0, sound), mean.slice(0, sound), { errors }),
  ];
}

function survivalTraces(overlay, isInTime) {
  const { ensemble, color, name } = overlay;
  const [clock, share, least, most, low, high] = unpack(isInTime ? ensemble.survivalInTime : ensemble.survivalInSweeps, 6);
  const x = isInTime ? scaled(clock, ensemble) : clock;
  const from = Math.max(share.filter(Number.isFinite).length - 1, 0);
  const bound = (y, word) => ({
    ...line(overlay, x.slice(from), y.slice(from), { dash: "dot" }),
    hovertemplate: `at ${word} %{y:.4g} at %{x:.4g}`,
    showlegend: false,
  });
  return [band(x, low, high, color, name), bound(least, "least"), bound(most, "most"), line(overlay, x, share)];
}

function drawSizes() {
  const series = chosen.bySize[byId("population").value];
  byId("plot-sizes").hidden = !series?.sizes.length;
  if (byId("plot-sizes").hidden) return;
  const fit = { x: series.fitted_sizes, y: series.fitted, mode: "lines", hoverinfo: "skip", showlegend: false };
  const traces = [{ ...fit, line: { color: COLORS[0], width: 1 } }, points(series.sizes, series.points, series.label, COLORS[0])];
  draw("plot-sizes", traces, axis("L", true, { tickvals: series.sizes }), axis(LABELS.rho_u, isChecked("log-rho")));
}

function drawCurves() {
  const drawn = overlays();
  const time = () => axis(byId("power").selectedOptions[0].text, isChecked("log-time"));
  const share = () => axis(LABELS.survival, false, { range: [-0.03, 1.03] });
  for (const name of ["rho_u", "energy"]) {
    const traces = drawn.flatMap((overlay) => meanTraces(overlay, name));
    draw(`plot-${name}`, traces, time(), axis(LABELS[name], name === "rho_u" && isChecked("log-rho")));
  }
  const inSweeps = drawn.flatMap((overlay) => survivalTraces(overlay, false));
  draw("plot-sweeps", inSweeps, axis("sweeps", isChecked("log-time")), share());
  const inTime = drawn.flatMap((overlay) => survivalTraces(overlay, true));
  draw("plot-survival", inTime, time(), share());
  drawSizes();
}

function choose(model) {
  chosen = model;
  const family = families.get(model.family);
  byId("family").value = model.family;
  fill(byId("share"), family.map(({ name }) => name), family.map(({ share }) => share));
  byId("share").value = model.name;
  byId("share").parentNode.hidden = family.length < 2;
  byId("mirror").parentNode.hidden = !models.has(model.mirror);
  byId("mirror-name").textContent = `mirror ${models.get(model.mirror)?.family ?? ""}`;
  const box = ({ size }) => element("label", {}, element("input", { type: "checkbox", value: size, checked: true }), ` L = ${size}`);
  byId("sizes").replaceChildren(...model.ensembles.map(box));

  const lattice = model.lattice ?? model.corner;
  byId("last-lattice").hidden = !lattice;
  if (lattice) {
    const caption = element("figcaption", {}, `${model.name}: ${lattice.caption}`);
    byId("last-lattice").replaceChildren(picture(lattice, 256, `A last lattice of ${model.name}`), caption);
  }
  markTile(model.family);
  drawCurves();
  showFilm(model.film);
}

function showCurves() {
  fill(byId("family"), [...families.keys()]);
  byId("curves").querySelector("form").onchange = ({ target }) => {
    if (target.id === "family") location.hash = linkTo(nearestShare(target.value, chosen.share));
    else if (target.id === "share") location.hash = linkTo(models.get(target.value));
    else drawCurves();
  };
}
