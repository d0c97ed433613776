// The classified hierarchy as a tree and a picture, and the members of a class.

import { answers } from "./answers.js";
import {
  byId,
  clear,
  counted,
  debounced,
  element,
  fill,
  focusOn,
  linkButton,
  message,
  noticesOf,
  paged,
  quiet,
  tree,
} from "./page.js";
import { picture } from "./pictures.js";
import { showProof } from "./proof.js";
import { standardPrefixes } from "./registry.js";
import { href } from "./route.js";
import { ask, events, perRevision } from "./service.js";
import { fetchLabels, labelOf, resourceLink, shortName } from "./terms.js";

const [THING, NOTHING] = ["Thing", "Nothing"].map((name) => standardPrefixes.owl + name);
const [MOST_DRAWN, MOST_SIBLINGS] = [30, 12];

/** The result of `classify`, with a node for each set of equivalent classes. */
const hierarchy = perRevision(async () => {
  const result = await ask("classify", {});
  await fetchLabels([...result.classes.map((entry) => entry.class), ...result.unsatisfiable]);
  const nodes = new Map();
  for (const entry of result.classes) {
    if (nodes.has(entry.class)) continue;
    const node = {
      iri: entry.class,
      names: [entry.class, ...entry.equivalents],
      above: entry.superclasses,
      children: [],
    };
    for (const iri of node.names) nodes.set(iri, node);
  }
  const distinct = [...new Set(nodes.values())].sort((a, b) => labelOf(a.iri).localeCompare(labelOf(b.iri)));
  for (const node of distinct) {
    node.parents = [...new Set(node.above.map((iri) => nodes.get(iri)))];
    for (const parent of node.parents) parent.children.push(node);
  }
  const top = nodes.get(THING);
  // Obsolete and imported classes stand alone at the top, often by the hundred.
  top?.children.sort((a, b) => !a.children.length - !b.children.length);
  return { ...result, nodes, distinct, top };
});

const nameOf = (node) => node.names.map(labelOf).join(" ≡ ");
const linkTo = (node) => href("classes", { class: node.iri });
const classLink = (node) =>
  element(
    "a",
    { href: linkTo(node), title: shortName(node.iri), ariaCurrent: String(linkTo(node) === location.hash) },
    nameOf(node),
  );

function unsatisfiable(iris) {
  const why = (iri) =>
    linkButton("Why?", () =>
      showProof({ query: `ASK { <${iri}> <${standardPrefixes.rdfs}subClassOf> <${NOTHING}> }` }),
    );
  const list = element("ul", { className: "plain" });
  const more = paged(list, iris, (iri) => element("li", {}, resourceLink(iri), " · ", why(iri)));
  return message("error", `${counted(iris.length, "class", "classes")} can have no member:`, list, more);
}

async function outline() {
  const found = await hierarchy();
  const sought = byId("class-filter").value.trim().toLowerCase();
  const matches = (node) =>
    node.names.some((iri) => `${labelOf(iri)} ${shortName(iri)}`.toLowerCase().includes(sought));
  const tops = sought ? found.distinct.filter(matches) : (found.top?.children ?? []);
  const openTo = sought ? 0 : found.distinct.length < 200 && tops.length < 20 ? 2 : 0;
  return [
    ...(found.complete ? [] : noticesOf(found)),
    found.unsatisfiable.length && unsatisfiable(found.unsatisfiable),
    tops.length ? tree(tops, { label: classLink, children: (node) => node.children, openTo }) : quiet("No classes."),
  ];
}

/** All that is above a class, and as much of what is below it as fits. */
function surroundings(chosen, top, signal) {
  const above = new Set([chosen]);
  for (const node of above) node.parents.forEach((parent) => above.add(parent));
  const isAbove = (node) => node !== chosen && above.has(node);
  const next = (node) => {
    if (isAbove(node)) return node.children.filter((child) => above.has(child));
    if (node.children.length <= MOST_SIBLINGS) return node.children;
    // The note on its box tells how many there are.
    const branching = node.children.filter((child) => child.children.length);
    return (branching.length ? branching : node.children).slice(0, MOST_SIBLINGS);
  };
  const box = (node) => ({
    text: nameOf(node),
    note: node.children.length > 1 ? `${node.children.length} direct subclasses` : "",
    tooltip: shortName(node.iri),
    link: linkTo(node),
    highlighted: node === chosen,
  });
  const roots = chosen === top ? [top] : next(top);
  return picture("Class hierarchy", { roots, next, box, most: Math.min(above.size + MOST_DRAWN, 500) }, signal);
}

async function details(iri, signal) {
  // The tree shows the error.
  const { nodes, top } = await hierarchy().catch(() => ({}));
  if (!top) return [];
  const node = nodes.get(iri) ?? top;
  const members = element("div", { id: "members" });
  signal.addEventListener("abort", () => clear(members));
  if (node !== top)
    fill(members, "Finding its members…", (own) =>
      answers({ query: `SELECT ?member { ?member a <${node.iri}> }` }, own),
    );
  const title = element(
    "div",
    { className: "row" },
    element("h2", {}, node === top ? "From the top" : nameOf(node)),
    node !== top && resourceLink(node.iri, "Its page"),
  );
  return [title, await surroundings(node, top, signal), node !== top && element("h2", {}, "Members"), members];
}

const showOutline = () => fill(byId("hierarchy"), "Classifying…", outline);

export function showClasses({ class: iri }) {
  if (!byId("hierarchy").hasChildNodes()) showOutline();
  fill(byId("class"), "Drawing…", (signal) => details(iri, signal));
  for (const link of byId("hierarchy").querySelectorAll(".tree a"))
    link.ariaCurrent = String(link.hash === location.hash);
  if (iri) focusOn(byId("class"));
}

byId("class-filter").oninput = debounced(showOutline, 150);
events.addEventListener("change", () => clear(byId("hierarchy")));
