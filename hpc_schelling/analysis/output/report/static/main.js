// The address names the chosen model, so that a link or the back button can return to it.

function follow() {
  const model = models.get(new URLSearchParams(location.hash.slice(1)).get("model"));
  if (model) {
    choose(model);
    byId("curves").scrollIntoView();
  }
}

showMoreTiles();
showTables();
showPhases();
showCurves();
choose(tiled[0]);
follow();
addEventListener("hashchange", follow);
// Choosing the same model again changes no address.
addEventListener("click", ({ target }) => {
  if (target.closest("a")?.hash === location.hash) follow();
});
