// What may follow at the caret: prefixes, classes, properties, variables and keywords.

import { DATALOG } from "./languages.js";
import { perRevision, post, session } from "./service.js";
import { knownPrefixes, shortName } from "./terms.js";

const MOST = 50;
const WELL_KNOWN = {
  dcat: "http://www.w3.org/ns/dcat#",
  dcterms: "http://purl.org/dc/terms/",
  foaf: "http://xmlns.com/foaf/0.1/",
  prov: "http://www.w3.org/ns/prov#",
  schema: "https://schema.org/",
  sh: "http://www.w3.org/ns/shacl#",
  skos: "http://www.w3.org/2004/02/skos/core#",
};
const DECLARATION = /prefix[\s(]+([\p{L}\p{N}_.-]*):?\s*<([^<>\s]*)>/giu;
const TYPED = /(?:<[a-z][^\s<>]*|[?$@#]?(?:[\p{L}\p{N}_][\p{L}\p{N}_-]*)?(?::[\p{L}\p{N}_-]*)?)$/u;

/** The knowledge base's classes, properties and relations, each with `iri`, `kind` and `label`. */
export const vocabulary = perRevision(async () => post("/workbench/api/vocabulary", { kb: session.base.name }));

const startsWith = (text, start) => text.toLowerCase().startsWith(start.toLowerCase());

function declarations(typed, language, before) {
  const end = /@prefix\s+$/.test(before) || language === DATALOG ? " ." : "";
  return Object.entries({ ...WELL_KNOWN, ...knownPrefixes() })
    .filter(([prefix]) => startsWith(`${prefix}:`, typed))
    .map(([prefix, base]) => ({ text: `${prefix}: <${base}>${end}`, kind: "prefix", rank: 0 }));
}

/** Those that start as `typed` does come first, and then those that have it in their name or label. */
function names(known, typed, prefixes, wanted) {
  const isIri = typed.startsWith("<");
  const prefix = isIri ? typed : typed.slice(0, typed.indexOf(":") + 1);
  const sought = typed.slice(prefix.length).toLowerCase();
  return known.flatMap(({ iri, kind, label }) => {
    const local = iri.slice(iri.search(/[^#/:]*$/)).toLowerCase();
    const place = [
      local.startsWith(sought),
      startsWith(label, sought),
      `${local} ${label.toLowerCase()}`.includes(sought),
    ].indexOf(true);
    if (place < 0) return [];
    const text = isIri ? `<${iri}>` : shortName(iri, prefixes);
    return text.startsWith(prefix)
      ? [{ text, kind, label, rank: 1 + place + (kind === wanted ? 0 : wanted === "class" ? 3 : 0.5) }]
      : [];
  });
}

/** In a rule, a name under `:` goes without it, and before its arguments. */
function asAtom(choice, after) {
  const text = choice.text.replace(/^:(?=\p{L}[\p{L}\p{N}_]*$)/u, "");
  return { ...choice, text, ending: after === "(" ? "" : "(" };
}

/** The `choices`, and the `typed` text that one of them replaces. */
export async function completions({ text, tokens, language, caret, isAsked }) {
  const inside = tokens.find((token) => token.start < caret && caret <= token.end);
  const line = text.slice(Math.max(text.lastIndexOf("\n", caret - 1) + 1, caret - 200), caret);
  const declared = Array.from(text.matchAll(DECLARATION), ([, prefix, base]) => [prefix, base]);
  const prefixes = { ...knownPrefixes(), ...Object.fromEntries(declared) };
  let typed = line.match(TYPED)[0];
  // In `X:Country` the colon says that X is a member.
  const isMembership = language === DATALOG && /^[\p{Lu}_][^:]*:/u.test(typed) && !(typed.split(":")[0] in prefixes);
  if (isMembership) typed = typed.slice(typed.indexOf(":"));
  const before = line.slice(0, line.length - typed.length);
  const isDeclaration = /(^|\s)@?prefix\s+$/i.test(before);
  const isTooShort = !isAsked && typed.length < 2 && !/[:?]/.test(typed) && !(isDeclaration && typed);
  const isText = ["comment", "string"].includes(inside?.kind) && !typed.startsWith("<");
  if (isTooShort || isText || /^\d/.test(typed) || !language.keywords[0]) return { typed, choices: [] };

  const starting = (texts, kind, rank) =>
    [...new Set(texts)].filter((each) => startsWith(each, typed)).map((each) => ({ text: each, kind, rank }));
  const used = (kind) => tokens.filter((token) => token.kind === kind && token !== inside).map((token) => token.text);
  const isArgument = language === DATALOG && /\([^()]*$/.test(before) && /^[\p{Lu}_]/u.test(typed);
  let choices = isDeclaration
    ? declarations(typed, language, before)
    : starting(used("variable"), "variable", typed ? 0 : 4);
  if (!isDeclaration && !isArgument && !/^[?$]/.test(typed)) {
    const wanted = isMembership || /(\sa|:type|:subClassOf|:domain|:range)\s+$/.test(before) ? "class" : "property";
    const known = names(await vocabulary().catch(() => []), typed, prefixes, wanted);
    const isAtom = language === DATALOG && !isMembership && !typed.includes(":");
    choices = [
      ...choices,
      ...starting(language.keywords, "keyword", typed && wanted !== "class" ? 0 : 9),
      ...starting(
        Object.keys(prefixes).map((prefix) => `${prefix}:`),
        "prefix",
        1.7,
      ).filter((each) => each.text !== typed),
      ...known
        .filter((each) => language === DATALOG || each.kind !== "relation")
        .map((each) => (isAtom ? asAtom(each, text[caret]) : each)),
    ];
    const offered = new Set(choices.map((each) => each.text));
    choices.push(...starting(used("name"), "used here", 3).filter((each) => !offered.has(each.text)));
  }
  const isTyped = (choice) => choice.text.toLowerCase() === typed.toLowerCase();
  choices.sort(
    (a, b) =>
      isTyped(b) - isTyped(a) ||
      a.rank - b.rank ||
      (/[^:]$/.test(typed) && (a.label?.length ?? 0) - (b.label?.length ?? 0)) ||
      (a.text < b.text ? -1 : 1),
  );
  // What is whole already needs no list, so that Enter starts a new line.
  const isWhole = choices.length && (choices[0].kind === "keyword" ? isTyped(choices[0]) : choices[0].text === typed);
  return { typed, choices: isWhole && !isAsked ? [] : choices.slice(0, MOST) };
}
