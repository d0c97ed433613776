// RDF terms as SPARQL's JSON results give them.

import { session } from "./service.js";

const XSD = "http://www.w3.org/2001/XMLSchema#";
const STANDARD = {
  rdf: "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  owl: "http://www.w3.org/2002/07/owl#",
  xsd: XSD,
};
const BARE = new Set(["integer", "decimal", "boolean"].map((name) => XSD + name));

export function shortName(iri) {
  for (const [prefix, base] of Object.entries({ ...STANDARD, ...session.base?.prefixes })) {
    const local = iri.slice(base.length);
    if (iri.startsWith(base) && /^[\p{L}\p{N}_][\p{L}\p{N}_-]*$/u.test(local)) return `${prefix}:${local}`;
  }
  return `<${iri}>`;
}

function serialized(term, name) {
  if (term.type === "uri") return name(term.value);
  if (term.type === "bnode") return `_:${term.value}`;
  if (term.type === "triple") {
    const { subject, predicate, object } = term.value;
    return `<<( ${[subject, predicate, object].map((part) => serialized(part, name)).join(" ")} )>>`;
  }
  const text = JSON.stringify(term.value);
  if (term["its:dir"]) return `${text}@${term["xml:lang"]}--${term["its:dir"]}`;
  if (term["xml:lang"]) return `${text}@${term["xml:lang"]}`;
  return term.datatype ? `${text}^^${name(term.datatype)}` : text;
}

export const asNTriples = (term) => serialized(term, (iri) => `<${iri}>`);

export function shown(term) {
  if (!term) return "";
  return BARE.has(term.datatype) ? term.value : serialized(term, shortName);
}
