// Finding a resource, and its page. The page is the one that the service publishes.

import { byId, counted, element, fill, focusOn, onSubmit, quiet } from "./page.js";
import { parsed } from "./pictures.js";
import { showProof } from "./proof.js";
import { go, href, settle } from "./route.js";
import { basePath, runQuery, send } from "./service.js";
import { fetchLabels, knownPrefixes, labelOf, resourceLink, shortName } from "./terms.js";

// The shortest labels among this many come first, so that an exact match is not lost in the list.
const [MOST_FOUND, MOST_LISTED] = [2000, 100];
const place = byId("resource");

async function found(text, signal) {
  const has = (variable) => `CONTAINS(LCASE(STR(${variable})), ${JSON.stringify(text.toLowerCase())})`;
  const query = `SELECT DISTINCT ?found {
    { ?found ?p ?label FILTER (REGEX(STR(?p), "[#/](label|prefLabel|altLabel|name|title)$") && ${has("?label")}) }
    UNION { { SELECT DISTINCT ?found { ?found ?p ?o } } FILTER ${has("?found")} }
    FILTER isIRI(?found) } LIMIT ${MOST_FOUND}`;
  const iris = (await runQuery({ query, asserted_only: true }, signal)).results.bindings.map((row) => row.found.value);
  await fetchLabels(iris, signal);
  const item = (iri) =>
    element("li", {}, resourceLink(iri), " ", labelOf(iri) !== shortName(iri) && quiet(shortName(iri)));
  const title = iris.length <= MOST_LISTED ? counted(iris.length, "resource") : `${MOST_LISTED} of the resources`;
  const names = new Map(iris.map((iri) => [iri, labelOf(iri)]));
  iris.sort((a, b) => (text && names.get(a).length - names.get(b).length) || names.get(a).localeCompare(names.get(b)));
  return [
    element("h2", {}, title),
    element("ul", { className: "plain found" }, ...iris.slice(0, MOST_LISTED).map(item)),
  ];
}

/** The page's links are made to stay within the workbench. */
function adopt(link) {
  const address = link.getAttribute("href");
  const details = Object.fromEntries(new URLSearchParams(address.slice(address.search(/[?#]/) + 1)));
  if (details.format) return link.setAttribute("href", basePath(`/resource${address}`).slice(1));
  link.setAttribute("href", href("resources", details));
  if (!details.why) return;
  link.onclick = (event) => {
    event.preventDefault();
    showProof({ query: details.why });
  };
}

async function page(iri, signal) {
  const path = basePath(`/resource?${new URLSearchParams({ iri })}`);
  const article = (await parsed(await send("GET", path, { headers: { Accept: "text/html" }, signal }))).querySelector(
    "article",
  );
  article.querySelectorAll("a").forEach(adopt);
  article.querySelector(".row").append(element("a", { href: path.slice(1) }, "Its own page"));
  return [article];
}

export function showResources({ iri, search = "", why }) {
  if (!iri) {
    byId("search").value = search;
    return fill(place, "Searching…", (signal) => found(search, signal));
  }
  if (why) {
    settle("resources", { iri });
    showProof({ query: why });
  }
  fill(place, "Loading…", (signal) => page(iri, signal));
  focusOn(place);
}

onSubmit(byId("search-form"), () => {
  const text = byId("search").value.trim();
  const [, prefix] = text.match(/^([^\s:]*):\S+$/) ?? [];
  const isName = /^(<\S+>|(https?|urn):\S+)$/.test(text) || Object.hasOwn(knownPrefixes(), prefix);
  go("resources", isName ? { iri: text } : { search: text });
});
