// The chosen model's film: some frames, the growth of its domains, and their likeness over time.

function showFilm(film) {
  byId("film").hidden = !film;
  if (!film) return;
  byId("film-title").textContent = film.title;
  const frame = (lattice) =>
    element("figure", {}, picture(lattice, 128, lattice.caption), element("figcaption", {}, lattice.caption));
  byId("strip").replaceChildren(...film.frames.map(frame));

  const growth = film.growth.flatMap(({ name, ...series }, k) => {
    const [x, y, errors] = [series.x, series.y, series.errors].map(floats);
    const [low, high] = [-1, 1].map((sign) => y.map((value, j) => value + sign * errors[j]));
    return [band(x, low, high, colorOf(k), name), line({ name, color: colorOf(k) }, x, y, { errors })];
  });
  draw("plot-growth", growth, axis("t", true), axis("domain length ℓ", true));
  const collapse = film.collapse.map(({ name, x, y }, k) => line({ name, color: colorOf(k) }, floats(x), floats(y)));
  draw("plot-collapse", collapse, axis("r/ℓ(t)", false, { range: [0, 6] }), axis("C(r, t)"));
}
