// RDF terms as SPARQL's JSON results give them: their names, labels and links.

import { element } from "./page.js";
import { standardPrefixes } from "./registry.js";
import { href } from "./route.js";
import { events, post, session } from "./service.js";

const XSD = standardPrefixes.xsd;
const NUMERIC = /^(decimal|double|float|long|short|byte|int|.*[iI]nteger|unsigned.*)$/;
const STANDARD = ["rdf", "rdfs", "owl", "xsd"].map((name) => standardPrefixes[name]);
const LOCAL_NAME = /^[\p{L}\p{N}_]([\p{L}\p{N}_.-]*[\p{L}\p{N}_])?$/u;
const MOST_LABELS = 20_000;
let labels = new Map();
events.addEventListener("change", () => (labels = new Map()));

export const knownPrefixes = () => ({ ...standardPrefixes, ...session.base?.prefixes });

export function shortName(iri, prefixes = knownPrefixes()) {
  for (const [prefix, base] of Object.entries(prefixes)) {
    if (iri.startsWith(base) && LOCAL_NAME.test(iri.slice(base.length))) return `${prefix}:${iri.slice(base.length)}`;
  }
  return `<${iri}>`;
}

/** Makes `labelOf` know these. The standard vocabulary is better known by its names. */
export async function fetchLabels(wanted, signal) {
  const known = labels;
  const isNew = (iri) => !known.has(iri) && !STANDARD.some((base) => iri.startsWith(base));
  const iris = [...new Set(wanted)].filter(isNew).slice(0, MOST_LABELS);
  if (!iris.length) return;
  const found = await post("/workbench/api/labels", { kb: session.base.name, iris }, signal);
  for (const iri of iris) known.set(iri, found[iri]);
}

export const labelOf = (iri) => labels.get(iri) ?? shortName(iri);

export function resourceLink(iri, text = labelOf(iri)) {
  return element("a", { href: href("resources", { iri }), title: shortName(iri) }, text);
}

function serialized(term, name) {
  if (term.type === "uri") return name(term.value);
  if (term.type === "bnode") return `_:${term.value}`;
  if (term.type === "triple") {
    const { subject, predicate, object } = term.value;
    return `<<( ${[subject, predicate, object].map((part) => serialized(part, name)).join(" ")} )>>`;
  }
  return JSON.stringify(term.value) + (languageOf(term) || (term.datatype ? `^^${name(term.datatype)}` : ""));
}

const languageOf = (term) =>
  term["xml:lang"] ? `@${[term["xml:lang"], term["its:dir"]].filter(Boolean).join("--")}` : "";
const xsdName = (term) => (term?.datatype?.startsWith(XSD) ? term.datatype.slice(XSD.length) : "");

export const asNTriples = (term) => serialized(term, (iri) => `<${iri}>`);
export const isNumber = (term) => NUMERIC.test(xsdName(term));

/** What orders a number or an instant; else NaN. */
export function magnitude(term) {
  if (isNumber(term)) return Number(term.value.replace("INF", "Infinity"));
  return xsdName(term).startsWith("dateTime") ? Date.parse(term.value) : NaN;
}

export function plainText(term, name = shortName) {
  if (!term) return "";
  return term.type === "literal" ? term.value : serialized(term, name);
}

export function termElement(term, name) {
  if (term.type === "uri") return resourceLink(term.value, name(term.value));
  if (term.type !== "literal") return element("code", {}, plainText(term, name));
  const datatype = term.datatype ? shortName(term.datatype) : "";
  const suffix = languageOf(term) || (isNumber(term) ? "" : datatype);
  const text = element("span", { className: "literal", dir: "auto", title: datatype }, term.value);
  return element("span", {}, text, suffix && " ", suffix && element("small", {}, suffix));
}
