// The page of one resource: its values, its links, and the links to it.
import { link, outsideLink, resourceLink } from "./address.js";
import { $, button, complain, isolated, make } from "./dom.js";
import { typeBadges } from "./hits.js";

const SECTIONS = { values: "Values", links: "Links", backlinks: "Linked from" };
const FIRST_TERMS = 8;
const ANY_URI = "http://www.w3.org/2001/XMLSchema#anyURI";

function term(item) {
  if (item.subject) return make("li", {}, resourceLink(item.subject, isolated("", item.label)));
  // The label is the value without the markup that it may have.
  const text = isolated(item.lang, item.datatype === ANY_URI ? outsideLink(item.label) : item.label);
  const tags = item.tags.map(tag => ` @${tag}`).join("");
  return make("li", { title: item.datatype ?? "" }, text, tags && make("small", {}, tags));
}

// A text that is the same in several languages is shown once, with all its tags.
function withoutRepeats(items) {
  const merged = new Map();
  for (const item of items) {
    const key = item.lang ? `${item.property.iri} ${item.value}` : item;
    if (!merged.has(key)) merged.set(key, { ...item, tags: [] });
    if (item.lang) merged.get(key).tags.push(item.lang);
  }
  return [...merged.values()];
}

// A row for each property. `rows` has those that are there, and later pages add to them.
function addStatements(list, rows, items, { folded }) {
  return withoutRepeats(items).map(item => {
    const { iri, label } = item.property;
    if (!rows.has(iri)) {
      rows.set(iri, make("dd", {}, make("ul", {})));
      list.append(make("div", {}, make("dt", { title: iri }, isolated("", label)), rows.get(iri)));
    }
    const row = rows.get(iri), added = term(item);
    if (folded && row.firstChild.childElementCount === FIRST_TERMS && !row.querySelector("details")) {
      row.append(make("details", {}, make("summary", {}), make("ul", {})));
    }
    const fold = row.querySelector("details");
    (fold ?? row).querySelector("ul").append(added);
    if (fold) {
      fold.firstChild.textContent = `${fold.lastChild.childElementCount} more`;
      fold.open ||= !folded;
    }
    return added;
  });
}

function section(name, first, fetchFrom) {
  if (!first.items.length) return null;
  const list = make("dl", {}), rows = new Map();
  addStatements(list, rows, first.items, { folded: true });
  let count = first.items.length;
  const more = button(async () => {
    more.disabled = true;
    try {
      const next = (await fetchFrom(count))[name];
      const added = addStatements(list, rows, next.items, { folded: false });
      count += next.items.length;
      more.hidden = !next.more;
      if (added.length) Object.assign(added[0], { tabIndex: -1 }).focus();
    } catch (error) {
      if (error.name !== "AbortError") complain(error.message);
    }
    more.disabled = false;
  }, "Load more");
  more.hidden = !first.more;
  return make("section", { ariaLabel: SECTIONS[name] }, make("h2", {}, SECTIONS[name]), list, more);
}

function indexedFields(fields) {
  const rows = Object.entries(fields).map(([name, values]) => make("div", {},
    make("dt", {}, isolated("", name)),
    make("dd", {}, make("ul", {}, ...values.map(value => make("li", {}, isolated("", `${value}`)))))));
  return rows.length > 0 && make("details", { className: "indexed" },
    make("summary", {}, "As the index has it"), make("dl", {}, ...rows));
}

export function backLink(view) {
  return make("nav", { ariaLabel: "Back" }, link({ page: view.page }, view.q ? "← Results" : "← Search"));
}

// `fetchFrom` gives the profile with its statements from an offset on.
export function showResource(profile, view, fetchFrom) {
  const title = make("h1", { id: "title", tabIndex: -1 }, profile.label);
  if (profile.lang) title.lang = profile.lang;
  // One that was cut is whole among the values.
  const description = !profile.description?.endsWith("…") && profile.description;
  const heading = make("div", { dir: "auto" },
    make("div", { className: "heading" }, title, typeBadges(profile.types)),
    make("div", { className: "iri" }, make("bdi", { dir: "ltr" }, outsideLink(profile.subject))),
    description && make("p", { dir: "auto" }, description));
  const sections = Object.keys(SECTIONS).map(name => section(name, profile[name], fetchFrom));
  $("resource").replaceChildren(...[backLink(view), heading, ...sections, indexedFields(profile.fields)].filter(Boolean));
}
