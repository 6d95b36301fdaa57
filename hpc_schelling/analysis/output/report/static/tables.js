// One table at a time, sorted and filtered, and only as many rows as a browser draws at once.

const ROWS_AT_ONCE = 200;
const view = { table: null, column: null, direction: 1, rows: ROWS_AT_ONCE };

// 0.627(3) is 0.627, and 1.2(3)e-05 is 1.2e-05. Anything else is NaN.
function numberIn(cell) {
  return parseFloat(cell.replaceAll("−", "-").replace(/\(\d+\)|,/g, "").replace(/^[^\d.-]{0,2}/, ""));
}

function compare(first, second, isName) {
  const [a, b] = [numberIn(first), numberIn(second)];
  if (isName || (isNaN(a) && isNaN(b))) return view.direction * first.localeCompare(second);
  return isNaN(a) - isNaN(b) || view.direction * (a - b);
}

// A word must occur in the row, unless it compares a column with a number, as L>32 does.
function condition(word, columns) {
  const [, name, relation, bound] = word.match(/^(.+?)(<=|>=|<|>|=)(.+)$/) ?? [];
  const column = columns.findIndex((title) => title.toLowerCase().replaceAll(" ", "_") === name);
  if (column < 0) return (row) => row.some((cell) => cell.toLowerCase().includes(word));
  const sign = (row) => "<=>"[1 + Math.sign(numberIn(row[column]) - numberIn(bound))];
  return (row) => row[column].toLowerCase() === bound ? relation.includes("=") : relation.includes(sign(row));
}

function showRows() {
  const { table, column } = view;
  const words = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean);
  const conditions = words.map((word) => condition(word, table.columns));
  const rows = table.rows.filter((row) => conditions.every((holds) => holds(row)));
  if (column !== null) rows.sort((a, b) => compare(a[column], b[column], column === 0));

  const cell = (text) => element("td", {}, models.has(text) ? element("a", { href: linkTo(models.get(text)) }, text) : text);
  const shown = rows.slice(0, view.rows).map((row) => element("tr", {}, ...row.map(cell)));
  document.querySelector("tbody").replaceChildren(...shown);
  byId("row-count").textContent = `${shown.length} of ${table.rows.length} rows`;
  if (words.length && shown.length < rows.length) byId("row-count").append(`; ${rows.length} match`);
  byId("more-rows").hidden = shown.length === rows.length;
  document.querySelectorAll("th").forEach((header, k) => {
    header.ariaSort = k !== column ? "none" : view.direction > 0 ? "ascending" : "descending";
  });
}

function showTable(table) {
  Object.assign(view, { table, column: null, rows: ROWS_AT_ONCE });
  const sortBy = (column) => () => {
    Object.assign(view, { column, direction: view.column === column ? -view.direction : 1 });
    showRows();
  };
  const header = (title, k) => element("th", {}, element("button", { onclick: sortBy(k) }, title));
  document.querySelector("thead").replaceChildren(element("tr", {}, ...table.columns.map(header)));
  for (const tab of byId("tabs").children) tab.ariaSelected = String(tab.textContent === table.name);
  byId("table-title").textContent = table.title;
  byId("table-notes").replaceChildren(...table.notes.map((note) => element("div", {}, note)));
  showRows();
}

function showTables() {
  const tab = (table) => element("button", { role: "tab", onclick: () => showTable(table) }, table.name);
  byId("tabs").replaceChildren(...report.tables.map(tab));
  byId("filter").oninput = showRows;
  byId("more-rows").onclick = () => {
    view.rows += 5 * ROWS_AT_ONCE;
    showRows();
  };
  showTable(report.tables[0]);
}
