// The requests that the page makes. Their addresses are relative, so it works behind a proxy.

export const PAGE_SIZE = 10;
const LANGUAGES = `SELECT DISTINCT (LANG(?o) AS ?lang) {
  { SELECT ?o { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } } LIMIT 50000 }
  FILTER(LANG(?o) != "")
}`;

async function ask(url, options) {
  const reply = await fetch(url, options);
  if (!reply.ok) throw new Error(await reply.text());
  return reply;
}

async function route(dataset, name, parameters, signal) {
  const path = dataset["ds.name"].replace(/\/$/, "");
  return (await ask(`.${path}/${name}?${parameters}`, { signal })).json();
}

export const readerLanguage = view => view.lang || navigator.language;

// `find` needs words, and cannot sort. With none, `search` lists everything.
export const usesFind = view => !view.lucene && view.q.trim() !== "";

export async function datasets() {
  return (await (await ask("$/datasets")).json()).datasets.filter(each => each.query);
}

export function hits(dataset, view, signal) {
  const offset = (view.page - 1) * PAGE_SIZE;
  const parameters = new URLSearchParams({ q: view.q.trim() ? view.q : "*:*", offset, limit: PAGE_SIZE });
  for (const field of dataset.fields.filter(field => field.facet)) parameters.append("facet", field.name);
  for (const [field, value] of view.filters) parameters.append("filter", `${field}=${value}`);
  if (usesFind(view)) {
    parameters.set("lang", readerLanguage(view));
    return route(dataset, "find", parameters, signal);
  }
  parameters.set("labels", readerLanguage(view));
  if (view.typing) parameters.set("typing", "true");
  if (view.sort) parameters.set("sort", view.sort);
  return route(dataset, "search", parameters, signal);
}

export function entity(dataset, view, offset, signal) {
  const parameters = new URLSearchParams({ iri: view.iri, lang: readerLanguage(view), offset });
  return route(dataset, "entity", parameters, signal);
}

// Results as JSON, or a graph as text.
export async function query(dataset, body) {
  const headers = { "Content-Type": "application/sparql-query", Accept: "application/sparql-results+json, text/turtle" };
  const reply = await ask(dataset.query, { method: "POST", headers, body });
  return reply.headers.get("Content-Type").includes("json") ? reply.json() : reply.text();
}

// The language tags in a sample of the data.
export async function languages(dataset) {
  return (await query(dataset, LANGUAGES)).results.bindings.map(row => row.lang.value);
}
