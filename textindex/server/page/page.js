// Data reaches the page only as text nodes, never as HTML.
const PAGE = 10, FACET_VALUES = 8, LONGEST_VALUE = 300, MOST_ROWS = 1000;
const $ = id => document.getElementById(id);
const state = { datasets: [], offset: 0, filters: new Map(), typing: false, request: null };
const dataset = () => state.datasets[$("dataset").selectedIndex];

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const button = (onclick, ...children) => make("button", { type: "button", onclick }, ...children);
const iri = text => /^https?:\/\//i.test(text) ? make("a", { href: text }, text) : text;

// Spans count code points. A long value is cut round its first mark.
function marked({ value, spans }) {
  const characters = Array.from(value);
  const from = characters.length > LONGEST_VALUE ? Math.max(0, (spans[0]?.[0] ?? 0) - 60) : 0;
  const to = Math.min(characters.length, from + LONGEST_VALUE);
  const text = (start, end) => characters.slice(start, end).join("");
  const parts = from ? ["…"] : [];
  let at = from;
  for (const [start, end] of spans.filter(([, end]) => end <= to)) {
    parts.push(text(at, start), make("mark", {}, text(start, end)));
    at = end;
  }
  return [...parts, text(at, to), to < characters.length ? "…" : ""];
}

function hitItem(hit) {
  const order = dataset().fields.map(field => field.name);
  const shown = hit.values.slice(0, 24).sort((a, b) => order.indexOf(a.field) - order.indexOf(b.field));
  const values = shown.map(value => make("div", {},
    make("dt", { title: value.property ?? "" }, value.field + (value.lang ? ` @${value.lang}` : "")),
    make("dd", { dir: "auto" }, ...marked(value))));
  return make("li", {}, iri(hit.subject), make("dl", {}, ...values));
}

function readable(label) {
  const [, low, high] = label.match(/^\[(\S+) TO (\S+)[\]}]$/) ?? [];
  return !low ? label : low === "*" ? `under ${high}` : high === "*" ? `from ${low}` : `${low} – ${high}`;
}

function facetGroup([field, counts]) {
  const chosen = state.filters.get(field);
  const entries = Object.entries(counts).filter(([label, count]) => count || label === chosen);
  if (!entries[0]?.[0].startsWith("[")) entries.sort((a, b) => b[1] - a[1]);
  const buttons = entries.slice(0, FACET_VALUES).map(([label, count]) => {
    const choice = button(async () => {
      label === chosen ? state.filters.delete(field) : state.filters.set(field, label);
      await search();
      // The buttons were made anew, and the keyboard must not lose its place.
      [...$("facets").querySelectorAll("button")].find(other => other.name === choice.name)?.focus();
    }, make("span", {}, readable(label)), make("span", {}, count.toLocaleString()));
    choice.name = `${field}=${label}`;
    choice.setAttribute("aria-pressed", label === chosen);
    return choice;
  });
  return buttons.length ? make("div", {}, make("h2", {}, field), ...buttons) : "";
}

function show(found) {
  $("hits").replaceChildren(...found.hits.map(hitItem));
  const facets = { ...found.facets };
  for (const [field, label] of state.filters) facets[field] = { [label]: found.total };
  $("facets").replaceChildren(...Object.entries(facets).map(facetGroup).filter(Boolean));
  const range = found.total > PAGE ? `${found.offset + 1}–${found.offset + found.hits.length} of ` : "";
  $("status").replaceChildren(`${range}${found.total.toLocaleString()} hit${found.total === 1 ? "" : "s"}`);
  if (found.suggestion) {
    $("status").append(". Did you mean ", button(() => enter(found.suggestion), found.suggestion), "?");
  }
  $("pages").hidden = found.total <= PAGE;
  $("previous").disabled = !found.offset;
  $("next").disabled = found.offset + PAGE >= found.total;
  $("sparql").value = found.sparql;
  complain(found.warnings.join("\n"));
}

function complain(message) {
  $("problem").textContent = message;
  $("problem").hidden = !message;
}

async function ask(url, options) {
  const reply = await fetch(url, options);
  if (!reply.ok) throw new Error(await reply.text());
  return reply;
}

async function search(offset = 0) {
  state.request?.abort();
  const { signal } = state.request = new AbortController();
  const text = $("q").value, name = dataset()["ds.name"];
  history.replaceState(null, "", `?${new URLSearchParams({ ds: name, q: text })}`);
  const parameters = new URLSearchParams({ q: text.trim() ? text : "*:*", offset, limit: PAGE });
  if (state.typing) parameters.set("typing", "true");
  if ($("sort").value) parameters.set("sort", $("sort").value);
  for (const field of dataset().fields.filter(field => field.facet)) parameters.append("facet", field.name);
  for (const [field, label] of state.filters) parameters.append("filter", `${field}=${label}`);
  try {
    show(await (await ask(`.${name.replace(/\/$/, "")}/search?${parameters}`, { signal })).json());
    state.offset = offset;
  } catch (error) {
    if (!signal.aborted) complain(error.message);
  }
}

function enter(text) {
  $("q").value = text;
  $("q").focus();
  state.typing = false;
  search();
}

function chooseDataset() {
  const { fields } = dataset();
  state.filters.clear();
  $("fields").replaceChildren(...fields.map(({ name, type }) => Object.assign(button(() => {
    const before = $("q").value.trim();
    $("q").value = `${before}${before && " AND "}${name.replace(/[^\p{L}\p{N}_]/gu, "\\$&")}:`;
    $("q").focus();
  }, name), { title: `Search this ${type} field` })));
  const sortable = fields.filter(field => field.type !== "Text");
  $("sort").replaceChildren(new Option("Best first", ""), ...sortable.flatMap(({ name }) =>
    [new Option(`${name}, rising`, name), new Option(`${name}, falling`, `-${name}`)]));
  $("sort").hidden = !sortable.length;
  search();
}

function table({ head, results }) {
  const cell = term => make("td", {}, !term ? "" : term.type === "uri" ? iri(term.value)
    : term.type === "triple" ? JSON.stringify(term.value) : term.value);
  const rows = results.bindings.slice(0, MOST_ROWS).map(row => make("tr", {}, ...head.vars.map(name => cell(row[name]))));
  const count = results.bindings.length;
  return [
    make("table", {}, make("tr", {}, ...head.vars.map(name => make("th", {}, name))), ...rows),
    make("small", {}, `${count > MOST_ROWS ? `The first ${MOST_ROWS} of ` : ""}${count} row${count === 1 ? "" : "s"}`),
  ];
}

async function run() {
  const headers = { "Content-Type": "application/sparql-query", Accept: "application/sparql-results+json, text/turtle" };
  try {
    const reply = await ask(dataset().query, { method: "POST", headers, body: $("sparql").value });
    const content = await (reply.headers.get("Content-Type").includes("json") ? reply.json() : reply.text());
    $("answer").replaceChildren(...content.results ? table(content) : [make("pre", {}, `${content.boolean ?? content}`)]);
  } catch (error) {
    $("answer").replaceChildren(make("pre", { className: "problem" }, error.message));
  }
}

let pause;
$("q").oninput = () => {
  clearTimeout(pause);
  state.typing = true;
  pause = setTimeout(search, 80);
};
$("search").onsubmit = event => { event.preventDefault(); clearTimeout(pause); enter($("q").value); };
$("console").onsubmit = event => { event.preventDefault(); run(); };
$("sparql").onkeydown = event => { if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run(); };
$("dataset").onchange = chooseDataset;
$("sort").onchange = () => search();
$("previous").onclick = () => search(state.offset - PAGE);
$("next").onclick = () => search(state.offset + PAGE);

try {
  const start = new URLSearchParams(location.search);
  state.datasets = (await (await ask("$/datasets")).json()).datasets.filter(each => each.query);
  if (!state.datasets.length) throw new Error("No service of this server answers queries.");
  $("dataset").append(...state.datasets.map(({ "ds.name": name }) => new Option(name, name, false, name === start.get("ds"))));
  $("q").value ||= start.get("q") ?? "";
  chooseDataset();
} catch (error) {
  complain(error.message);
}
