// The box that shows a search as SPARQL, and runs any query.
import { resourceLink } from "./address.js";
import { $, counted, isolated, make } from "./dom.js";
import { query } from "./server.js";

const MOST_ROWS = 1000;

function cell(term) {
  if (term?.type === "uri") return make("td", {}, resourceLink(term.value, term.value));
  const text = term?.type === "triple" ? JSON.stringify(term.value) : term?.value;
  return make("td", {}, isolated(term?.["xml:lang"], text));
}

function table(names, bindings) {
  const rows = bindings.slice(0, MOST_ROWS).map(row => make("tr", {}, ...names.map(name => cell(row[name]))));
  return make("table", {}, make("tr", {}, ...names.map(name => make("th", { scope: "col" }, name))), ...rows);
}

function showAnswer(content, note = "") {
  $("answer").replaceChildren(content);
  $("answer").hidden = !content;
  $("row-count").textContent = note;
}

export function offerQuery(text) {
  if ($("sparql").value === text) return;
  $("sparql").value = text;
  showAnswer("");
}

export async function runQuery(dataset) {
  try {
    const answer = await query(dataset, $("sparql").value);
    const rows = answer.results?.bindings;
    if (!rows) return showAnswer(make("pre", {}, `${answer.boolean ?? answer}`), "Done");
    const part = rows.length > MOST_ROWS ? `The first ${MOST_ROWS} of ` : "";
    showAnswer(table(answer.head.vars, rows), part + counted(rows.length, "row"));
  } catch (error) {
    showAnswer(make("pre", { className: "problem" }, error.message), "Failed");
  }
}
