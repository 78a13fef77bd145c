// The language switch. It offers the tags of a sample of the data, and any that the page meets.
import { $ } from "./dom.js";

const names = new Intl.DisplayNames(["en"], { type: "language", languageDisplay: "standard" });
const known = new Set();

function nameOf(tag) {
  try {
    return names.of(tag);
  } catch {
    return tag; // RDF allows tags that browsers do not
  }
}

export const forgetLanguages = () => known.clear();

export function offerLanguages(tags, chosen) {
  const before = known.size;
  for (const tag of [...tags, chosen].filter(Boolean)) known.add(tag);
  // Making the options anew would close the list while someone is choosing.
  if (known.size !== before || !before) {
    const options = [...known].map(tag => new Option(nameOf(tag), tag));
    options.sort((a, b) => a.text.localeCompare(b.text));
    $("lang").replaceChildren(new Option("Browser’s language", ""), ...options);
  }
  $("lang").value = chosen;
  $("lang").hidden = known.size < 2 && !chosen;
}
