// What a cell is sorted by; null if it has nothing, as a capped score has not.
function sortKey(cell, numeric) {
  const value = cell.dataset.value ?? cell.textContent;
  if (value === "") return null;
  return numeric ? Number(value.replaceAll(",", "")) : value;
}

function showRows(table, rows, heading, direction) {
  // Emptying the table at once is much faster than taking out its rows one by one.
  table.tBodies[0].replaceChildren();
  table.tBodies[0].append(...rows);
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  heading?.setAttribute("aria-sort", direction);
}

// Cells without a value go last, whichever way the column is sorted. Ties keep their order.
function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const numeric = heading.classList.contains("number");
  const compare = numeric ? (a, b) => a - b : new Intl.Collator().compare;
  const keyed = [...table.tBodies[0].rows].map((row) => [sortKey(row.cells[heading.cellIndex], numeric), row]);
  keyed.sort(([a], [b]) => (a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b)));
  showRows(table, keyed.map(([, row]) => row), heading, sign > 0 ? "ascending" : "descending");
}

for (const heading of document.querySelectorAll(".sortable th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

const scores = document.getElementById("scores");
const filters = document.getElementById("filters");
const scoreRows = [...scores.tBodies[0].rows];

// A browser takes seconds to lay out thousands of rows.
const USUAL_LIMIT = 300;

function showOnly(chosen, limit) {
  let matches = 0;
  for (const row of [...scores.tBodies[0].rows]) {
    const fits = chosen.every((filter) => row.cells[filter.dataset.column].textContent === filter.value);
    row.hidden = !fits || ++matches > limit;
  }
  const cut = matches > limit ? `, and the first ${limit} are shown` : "";
  document.getElementById("shown").textContent = `${matches} of ${scoreRows.length} rows match${cut}.`;
}

function applyFilters() {
  const chosen = [...filters.querySelectorAll("select")].filter((filter) => filter.value);
  showOnly(chosen, filters.elements.every.checked ? Infinity : USUAL_LIMIT);
}

applyFilters();
addEventListener("pageshow", applyFilters); // a browser may restore the choices of an earlier visit
filters.addEventListener("change", applyFilters);
scores.tHead.addEventListener("click", applyFilters); // after the heading has sorted the rows
filters.addEventListener("reset", () => {
  showRows(scores, scoreRows);
  showOnly([], USUAL_LIMIT);
});

// A link to a figure that is folded away unfolds it.
function unfold() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const fold = target?.closest("details");
  if (fold) {
    fold.open = true;
    target.scrollIntoView();
  }
}
addEventListener("hashchange", unfold);
unfold();

const zoom = document.getElementById("zoom");
zoom.addEventListener("click", () => zoom.close());
for (const button of document.querySelectorAll(".picture")) {
  button.addEventListener("click", () => {
    Object.assign(zoom.firstChild, { src: button.firstChild.src, alt: button.firstChild.alt });
    zoom.showModal();
  });
}
