// The values that a search can be narrowed to, and those that it has been.
import { addressOf, go } from "./address.js";
import { $, button, isolated, make } from "./dom.js";

const FIRST_VALUES = 8, MOST_VALUES = 50;
const RANGE = /^\[(\S+) TO (\S+)[\]}]$/;

function readable(value, labels) {
  if (Object.hasOwn(labels, value)) return labels[value];
  const [, low, high] = value.match(RANGE) ?? [];
  return !low ? value : low === "*" ? `under ${high}` : high === "*" ? `from ${low}` : `${low} – ${high}`;
}

const idOf = (field, value) => `facet:${encodeURIComponent(`${field}=${value}`)}`;

function toggle(view, field, value, focus) {
  const filters = new Map(view.filters);
  if (filters.get(field) === value) filters.delete(field);
  else filters.set(field, value);
  go(addressOf({ filters }), { focus });
}

function facetGroup(field, counts, labels, view) {
  const entries = Object.entries(counts).filter(([value, count]) => count || value === view.filters.get(field));
  if (!entries.length) return null;
  if (!RANGE.test(entries[0][0])) entries.sort((a, b) => b[1] - a[1]);
  const choices = entries.slice(0, MOST_VALUES).map(([value, count]) => {
    const id = idOf(field, value);
    const choice = button(() => toggle(view, field, value, id),
      isolated("", readable(value, labels)), " ", make("small", {}, count.toLocaleString("en")));
    return Object.assign(choice, { id, title: value, ariaPressed: `${value === view.filters.get(field)}` });
  });
  const rest = choices.slice(FIRST_VALUES), unlisted = entries.length - choices.length;
  return make("div", { role: "group", ariaLabel: field },
    make("h2", {}, field),
    ...choices.slice(0, FIRST_VALUES),
    rest.length > 0 && make("details", {}, make("summary", {}, `${rest.length} more`), ...rest,
      unlisted > 0 && make("small", {}, `and ${unlisted.toLocaleString("en")} rarer`)));
}

function chosenFilter(field, value, labels, view) {
  const text = readable(value, labels);
  const chip = button(() => toggle(view, field, value, "results"), isolated("", field), ": ", isolated("", text), " ×");
  return Object.assign(chip, { ariaLabel: `Remove the filter ${field}: ${text}` });
}

export function showFacets({ facets, facet_labels: labels, total }, view) {
  const byField = new Map(Object.entries(facets));
  for (const [field, value] of view.filters) byField.set(field, { [value]: total });
  // Facets of resources, such as the types, come first.
  const hasResources = ([, counts]) => Object.hasOwn(labels, Object.keys(counts)[0]);
  const ordered = [...byField].sort((a, b) => hasResources(b) - hasResources(a));
  const groups = ordered.map(([field, counts]) => facetGroup(field, counts, labels, view)).filter(Boolean);
  $("facets").replaceChildren(...groups);
  $("show-facets").hidden = !groups.length;
  $("chosen").replaceChildren(...[...view.filters].map(([field, value]) => chosenFilter(field, value, labels, view)));
  $("chosen").hidden = !view.filters.size;
}
