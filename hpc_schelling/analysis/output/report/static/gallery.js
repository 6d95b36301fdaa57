// A tile for each rule, class by class.

const TILES_AT_ONCE = 64;
const classRank = (model) => [...report.classes, model.class].indexOf(model.class);
const tiled = [...families.keys()].map((family) => nearestShare(family, 0.5)).sort((a, b) => classRank(a) - classRank(b));

function tileOf(model) {
  const shown = model.corner ? picture(model.corner, 128, `A last lattice of ${model.name}`) : "no lattice";
  const facts = [model.class, model.name !== model.family && `reds ${model.share}`].filter(Boolean).join(", ");
  const caption = element("figcaption", {}, element("b", {}, model.family), facts);
  const figure = element("figure", {}, element("div", { className: "frame" }, shown), caption);
  const tile = element("a", { href: linkTo(model), title: model.corner?.caption ?? "" }, figure);
  tile.dataset.family = model.family;
  return tile;
}

function showMoreTiles() {
  const count = byId("tiles").children.length;
  byId("tiles").append(...tiled.slice(count, count + TILES_AT_ONCE).map(tileOf));
  byId("more-tiles").hidden = count + TILES_AT_ONCE >= tiled.length;
  byId("more-tiles").onclick = showMoreTiles;
}

function markTile(family) {
  for (const tile of byId("tiles").children) tile.ariaCurrent = String(tile.dataset.family === family);
}
