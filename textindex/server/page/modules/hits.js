// The list of hits, with its count and its links to other pages.
import { addressOf, go, link, resourceLink } from "./address.js";
import { $, button, counted, isolated, make, marked } from "./dom.js";
import { PAGE_SIZE, readerLanguage } from "./server.js";

const MOST_TYPES = 3, MOST_MATCHES = 3;
const MOST_DETAILS = 5, DETAILS_BESIDE_A_DESCRIPTION = 2, LONGEST_DETAIL = 60;

export function typeBadges(types, most = Infinity) {
  const badges = types.slice(0, most).map(type =>
    Object.assign(resourceLink(type.iri, isolated("", type.label)), { className: "type" }));
  const rest = types.length - badges.length;
  return make("span", { className: "types" }, ...badges, rest > 0 && make("small", {}, `+${rest}`));
}

const baseOf = tag => tag.split("-")[0];
const isReadable = ({ lang }, view) => !lang || baseOf(lang) === baseOf(readerLanguage(view));

// The values that matched, in one shape for both `find` and `search`. Translations are a last resort.
function matchesOf(hit, view) {
  if (!hit.values) return hit.field ? [{ field: hit.field, value: hit.snippet, spans: hit.spans }] : [];
  const matches = hit.values.filter(value => value.spans.length);
  const readable = matches.filter(match => isReadable(match, view) || match.value === hit.label);
  const byText = new Map((readable.length ? readable : matches).map(match => [`${match.field} ${match.value}`, match]));
  return [...byText.values()];
}

// Short values that tell the hits of a `search` apart, from fields that the hit does not show yet.
function detailsOf(hit, view) {
  const values = hit.values ?? [], sortedBy = view.sort.replace(/^-/, "");
  const texts = [hit.label, hit.description, ...(hit.types ?? []).map(type => type.iri)];
  const shown = new Set(values.filter(each => each.spans.length || texts.includes(each.value)).map(each => each.field));
  const details = values.filter(each => each.field === sortedBy && !shown.has(sortedBy)).slice(0, 1);
  shown.add(sortedBy);
  for (const each of values) {
    if (shown.has(each.field) || !isReadable(each, view) || each.value.length > LONGEST_DETAIL) continue;
    shown.add(each.field);
    details.push(each);
  }
  return details.slice(0, hit.description ? DETAILS_BESIDE_A_DESCRIPTION : MOST_DETAILS);
}

// Both may have been cut, so a long value is known by its beginning.
function isDescription(text, description) {
  const beginning = text.replace(/^…\s*/, "").slice(0, 40);
  return text === description || (text.length > 40 && description?.includes(beginning));
}

function valueList(className, values) {
  const items = values.map(({ field, lang, value, spans }) => make("div", {},
    make("dt", {}, isolated("", field), lang && ` @${lang}`), " ",
    make("dd", {}, isolated(lang, ...marked(value, spans)))));
  return items.length > 0 && make("dl", { className }, ...items);
}

function hitItem(hit, view) {
  const label = hit.label ?? hit.subject, types = hit.types ?? [], matches = matchesOf(hit, view);
  const inLabel = matches.find(match => match.value === label);
  const inDescription = matches.find(match => match !== inLabel && isDescription(match.value, hit.description));
  const others = matches.filter(match => match.value !== label && match !== inDescription);
  const description = inDescription ? marked(inDescription.value, inDescription.spans) : [hit.description];

  // The label alone sets the item's direction, since all else in it is isolated.
  const name = resourceLink(hit.subject, ...marked(label, inLabel?.spans ?? []));
  if (hit.lang) name.lang = hit.lang;
  return make("li", { dir: "auto" },
    make("div", { className: "heading" }, make("h2", {}, name), typeBadges(types, MOST_TYPES)),
    hit.description && make("p", { dir: "auto" }, ...description),
    valueList("matches", others.slice(0, MOST_MATCHES)),
    valueList("details", detailsOf(hit, view)),
    make("div", { className: "iri" }, make("span", {}, make("bdi", { dir: "ltr" }, hit.subject))));
}

function showStatus({ hits, offset, total, suggestion }) {
  const range = total > PAGE_SIZE && hits.length ? `${offset + 1}–${offset + hits.length} of ` : "";
  $("status").replaceChildren(range + counted(total, "hit"));
  if (suggestion) {
    const accept = () => go(addressOf({ q: suggestion, typing: false }), { focus: "q" });
    $("status").append(". Did you mean ", button(accept, isolated("", suggestion)), "?");
  }
}

function showPages(page, total) {
  const last = Math.max(1, Math.ceil(total / PAGE_SIZE));
  $("pages").replaceChildren(
    page > 1 ? link({ page: Math.min(page - 1, last) }, "Previous") : make("span", {}),
    make("small", {}, page > last ? "Past the last page" : `Page ${page} of ${last.toLocaleString("en")}`),
    page < last ? link({ page: page + 1 }, "Next") : make("span", {}));
  $("pages").hidden = last === 1 && page === 1;
}

export function showHits(found, view) {
  $("hits").replaceChildren(...found.hits.map(hit => hitItem(hit, view)));
  showStatus(found);
  showPages(view.page, found.total);
}
