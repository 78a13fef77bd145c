// The controls change the address, and `draw` shows what the address says.
import { addressOf, currentView, go } from "./modules/address.js";
import { offerQuery, runQuery } from "./modules/console.js";
import { $, button, complain } from "./modules/dom.js";
import { showFacets } from "./modules/facets.js";
import { showHits } from "./modules/hits.js";
import { forgetLanguages, offerLanguages } from "./modules/languages.js";
import { backLink, showResource } from "./modules/resource.js";
import * as server from "./modules/server.js";

const PAUSE_IN_TYPING = 80; // milliseconds
const NOTHING = { hits: [], total: 0, offset: 0, facets: {}, facet_labels: {} };
const FRESH = { q: "", filters: new Map(), sort: "", typing: false };

let datasets = [], dataset, request;
// The timer of keys that are not in the address yet, and whether the address came from typing.
let pause, isTyping = false;

function fieldButton({ name, type }) {
  const add = () => {
    const before = $("q").value.trim();
    $("q").value = `${before}${before && " AND "}${name.replace(/[^\p{L}\p{N}_]/gu, "\\$&")}:`;
    $("q").focus();
  };
  return Object.assign(button(add, name), { title: `Search this ${type} field` });
}

function useDataset(chosen) {
  dataset = chosen;
  $("dataset").value = chosen["ds.name"];
  $("fields").replaceChildren(...chosen.fields.map(fieldButton));
  const orders = chosen.fields.filter(field => field.type !== "Text").flatMap(({ name }) =>
    [new Option(`${name}, rising`, name), new Option(`${name}, falling`, `-${name}`)]);
  $("sort").replaceChildren(new Option("Best first", ""), ...orders);
  forgetLanguages();
  // If this fails, the switch still has the languages that the hits bring.
  server.languages(chosen).then(tags => chosen === dataset && offerLanguages(tags, currentView().lang), () => {});
}

function showControls(view) {
  if (!pause && $("q").value !== view.q) $("q").value = view.q;
  $("q").placeholder = view.lucene ? 'Words, "a phrase" or field:word' : "A name, a code or a few words";
  $("lucene").checked = view.lucene;
  $("field-list").hidden = !view.lucene || Boolean(view.iri) || !dataset.fields.length;
  $("sort").value = view.sort;
  $("sort").hidden = server.usesFind(view) || $("sort").length < 2;
  $("home").href = addressOf(FRESH);
  offerLanguages([], view.lang);
}

async function drawHits(view, signal) {
  const found = await server.hits(dataset, view, signal);
  document.title = [view.q, "textindex"].filter(Boolean).join(" – ");
  showHits(found, view);
  showFacets(found, view);
  offerQuery(found.sparql);
  offerLanguages(found.hits.map(hit => hit.lang), view.lang);
  complain((found.warnings ?? []).join("\n"));
}

async function drawResource(view, signal) {
  const fetchFrom = offset => server.entity(dataset, view, offset, signal);
  const profile = await fetchFrom(0);
  document.title = `${profile.label} – textindex`;
  showResource(profile, view, fetchFrom);
  offerQuery(`DESCRIBE <${profile.subject}>`);
  offerLanguages(profile.values.items.map(item => item.lang), view.lang);
  complain("");
}

function drawFailure(view, error) {
  complain(error.message);
  if (view.iri) return $("resource").replaceChildren(backLink(view));
  // Half a query is often a mistake, and the last hits stay until it is whole.
  if (isTyping) return;
  showHits(NOTHING, { ...view, page: 1 });
  showFacets(NOTHING, view);
}

// `focus` is an element's id, or "content" after a link, for the top of what it led to.
function moveFocus(focus, view) {
  if (focus !== "content") return ($(focus)?.checkVisibility() ? $(focus) : $("results")).focus();
  $(view.iri ? "title" : "results")?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

async function draw({ focus = "", scroll } = {}) {
  request?.abort();
  const { signal } = request = new AbortController();
  const view = currentView();
  const chosen = datasets.find(each => each["ds.name"] === view.ds) ?? datasets[0];
  if (chosen !== dataset) useDataset(chosen);
  showControls(view);
  try {
    if (view.ds && view.ds !== chosen["ds.name"]) throw new Error(`This server has no dataset ${view.ds}.`);
    await (view.iri ? drawResource : drawHits)(view, signal);
  } catch (error) {
    if (signal.aborted) return;
    drawFailure(view, error);
  }
  $("found").hidden = Boolean(view.iri);
  $("resource").hidden = !view.iri;
  if (focus) moveFocus(focus, view);
  if (scroll !== undefined) scrollTo(0, scroll);
}

function endPause() {
  clearTimeout(pause);
  pause = undefined;
}

// A run of keys is one step of the browser's history.
function search(changes, { typing = false } = {}) {
  endPause();
  const replace = isTyping && !changes;
  go(addressOf({ ds: dataset["ds.name"], q: $("q").value, typing, ...changes }), { replace });
  isTyping = typing;
}

function listen() {
  $("q").oninput = () => {
    endPause();
    pause = setTimeout(() => search(null, { typing: true }), PAUSE_IN_TYPING);
  };
  $("q").onblur = () => { isTyping = false; };
  $("search").onsubmit = event => {
    event.preventDefault();
    search(null);
  };
  $("lucene").onchange = () => search({ lucene: $("lucene").checked, sort: "" });
  $("sort").onchange = () => search({ sort: $("sort").value });
  $("dataset").onchange = () => search({ ...FRESH, q: $("q").value, ds: $("dataset").value });
  $("lang").onchange = () => go(addressOf({ ...currentView(), lang: $("lang").value }));
  $("show-facets").onclick = () => {
    const opens = $("found").classList.toggle("with-facets");
    $("show-facets").ariaExpanded = `${opens}`;
    if (opens) $("facets").focus({ preventScroll: true });
  };
  $("console").onsubmit = event => {
    event.preventDefault();
    runQuery(dataset);
  };
  $("sparql").onkeydown = event => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) runQuery(dataset);
  };
  addEventListener("moved", event => {
    isTyping = false;
    draw(event.detail);
  });
  addEventListener("popstate", event => {
    endPause();
    isTyping = false;
    draw({ scroll: event.state?.scroll ?? 0 });
  });
}

try {
  datasets = await server.datasets();
  if (!datasets.length) throw new Error("No service of this server answers queries.");
  $("dataset").append(...datasets.map(each => new Option(each["ds.name"], each["ds.name"])));
  $("dataset").hidden = datasets.length < 2;
  // Someone quick has begun to type.
  if ($("q").value && !currentView().q) history.replaceState(null, "", addressOf({ q: $("q").value }));
  listen();
  draw();
} catch (error) {
  complain(error.message);
}
