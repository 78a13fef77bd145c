// What the page shows is all in its address. A `view` is that address, read.
import { make } from "./dom.js";

export function currentView() {
  const given = new URLSearchParams(location.search);
  const text = name => given.get(name) ?? "";
  const filter = item => [item.split("=", 1)[0], item.slice(item.indexOf("=") + 1)];
  return {
    ds: text("ds"),
    q: text("q"),
    lucene: text("syntax") === "lucene",
    typing: given.has("typing"),
    lang: text("lang"),
    filters: new Map(given.getAll("filter").map(filter)),
    sort: text("sort"),
    page: Math.max(1, Number.parseInt(text("page")) || 1),
    iri: text("iri"),
  };
}

// The address of the current view with these changes. It is on the first page unless they say.
export function addressOf(changes) {
  const view = { ...currentView(), page: 1, iri: "", ...changes };
  const pairs = [
    ["ds", view.ds],
    ["q", view.q],
    ["syntax", view.lucene && "lucene"],
    ["typing", view.lucene && view.typing && "true"],
    ["lang", view.lang],
    ...[...view.filters].map(([field, value]) => ["filter", `${field}=${value}`]),
    ["sort", view.sort],
    ["page", view.page > 1 && view.page],
    ["iri", view.iri],
  ];
  return `?${new URLSearchParams(pairs.filter(([, value]) => value))}`;
}

// Go to an address of this page. The event `moved` has it drawn, and says what takes the focus.
export function go(address, { replace = false, focus = "" } = {}) {
  history.replaceState({ scroll: scrollY }, "");
  const isHere = address === (location.search || "?");
  history[replace || isHere ? "replaceState" : "pushState"](null, "", address);
  dispatchEvent(new CustomEvent("moved", { detail: { focus } }));
}

// A link within the page. Its address is ours, with data only in its parameters.
export function link(changes, ...children) {
  const href = addressOf(changes);
  const onclick = event => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(href, { focus: "content" });
  };
  return make("a", { href, onclick }, ...children);
}

export const resourceLink = (iri, ...children) =>
  Object.assign(link({ iri, page: currentView().page }, ...children), { title: iri });

// The one place where data becomes a link's address, and only if it is one of the web's.
export const outsideLink = iri =>
  /^https?:\/\//i.test(iri) ? make("a", { href: iri, rel: "noreferrer" }, iri) : iri;
