"use strict";

const alphabet = new Intl.Collator("en", { numeric: true });
// Rows join the table a batch at a time, as it is scrolled, so a whole genome sorts as fast as a core model.
const BATCH = 200;

const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&#34;": '"', "&#39;": "'" };
const unescaped = (field) => field.replace(/&[#\w]+;/g, (entity) => ENTITIES[entity]);

// An empty field sorts last in either direction.
function sorted(rows, field, isText, sign) {
  const key = (text) => (!text ? null : isText ? unescaped(text) : Number(text.replace("inf", "Infinity")));
  const compare = isText ? alphabet.compare : (a, b) => (a > b) - (a < b);
  return rows
    .map((row) => [key(row[field]), row])
    .sort(([a], [b]) => (a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b)))
    .map(([, row]) => row);
}

// A row is a list of fields, already escaped for HTML, of which the first is its kind. See table.py.
function enliven(section) {
  const parts = ["input", "select", "output", ".frame", "table", "tbody", "script"];
  const [search, status, count, frame, table, body, data] = parts.map((part) => section.querySelector(part));
  const headings = [...section.querySelectorAll("thead th")];
  const original = data.textContent.split("\n").filter(Boolean).map((line) => line.split("\t"));
  const searchedFields = headings.filter(({ dataset }) => "searched" in dataset).map(({ dataset }) => dataset.field);
  const searched = (row) => unescaped(searchedFields.map((field) => row[field]).join("\n"));
  const labels = new Map(original.map((row) => [row, searched(row).toLowerCase()]));
  const pattern = table.dataset.pattern;
  let ordered = original;
  let matching = original;

  function extend(more) {
    const rows = matching.slice(body.rows.length, body.rows.length + more);
    const markup = rows.map((row) => pattern.replace(/\{(\d+)\}/g, (_, field) => row[field]));
    body.insertAdjacentHTML("beforeend", markup.join(""));
  }

  function refresh() {
    // Commas part alternatives, unless they belong to a name, as in "Transport, Extracellular".
    const query = search.value.toLowerCase().trim();
    const isWhole = original.some((row) => labels.get(row).includes(query));
    const words = isWhole ? [query] : query.split(",").map((word) => word.trim()).filter(Boolean);
    matching = ordered.filter((row) => {
      const isNamed = !words.length || words.some((word) => labels.get(row).includes(word));
      return isNamed && (!status.value || row[0] === status.value);
    });
    count.value = `${matching.length} of ${original.length} rows`;
    body.replaceChildren();
    extend(BATCH);
    frame.scrollTop = 0;
  }

  // Clicks go round: ascending, descending, and the order that the page came in.
  function sortBy(heading) {
    const next = { ascending: "descending", descending: "" }[heading.getAttribute("aria-sort")] ?? "ascending";
    for (const other of headings) other.removeAttribute("aria-sort");
    if (next) heading.setAttribute("aria-sort", next);
    const isText = heading.classList.contains("text");
    ordered = next ? sorted(original, heading.dataset.field, isText, next === "ascending" ? 1 : -1) : original;
    refresh();
  }

  headings.forEach((heading) => {
    if (heading.querySelector("button")) heading.addEventListener("click", () => sortBy(heading));
  });
  search.addEventListener("input", refresh);
  status.addEventListener("change", refresh);
  frame.addEventListener("scroll", () => {
    if (frame.scrollTop + 3 * frame.clientHeight > frame.scrollHeight) extend(BATCH);
  });
  window.addEventListener("beforeprint", () => extend(Infinity));
  refresh();
}

document.querySelectorAll(".browser").forEach(enliven);
