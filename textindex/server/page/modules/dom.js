// Making elements. Data reaches the page only as text nodes, never as HTML.

export const $ = id => document.getElementById(id);

// Children that are empty or false are left out. Strings become text nodes.
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

export const button = (onclick, ...children) => make("button", { type: "button", onclick }, ...children);

// Text that keeps its own direction and language, whatever stands round it.
export const isolated = (lang, ...children) => make("bdi", lang ? { lang } : {}, ...children);

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// The text with its spans marked. They count code points. A long text is cut round its first mark.
export function marked(text, spans, longest = 240) {
  const characters = Array.from(text);
  const from = characters.length > longest ? Math.max(0, (spans[0]?.[0] ?? 0) - 60) : 0;
  const to = Math.min(characters.length, from + longest);
  const slice = (start, end) => characters.slice(start, end).join("");
  const parts = from ? ["…"] : [];
  let at = from;
  for (const [start, end] of spans.filter(([, end]) => end <= to)) {
    parts.push(slice(at, start), make("mark", {}, slice(start, end)));
    at = end;
  }
  return [...parts, slice(at, to), to < characters.length ? "…" : ""];
}

export function complain(message) {
  $("problem").textContent = message;
  $("problem").hidden = !message;
}
