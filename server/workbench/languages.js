// The tokens that the editor colours. They only have to look right: the service does the parsing.

import { syntaxes } from "./registry.js";

const WORD = String.raw`[\p{L}\p{N}_]`;
const STRING = String.raw`"(?:[^"\\\n]|\\.)*"?`;
const QUOTED = String.raw`'(?:[^'\\\n]|\\.)*'?`;
const IRI = String.raw`<[^<>"{}|^\\\s]*>`;
const LOCAL = String.raw`(?:${WORD}(?:[\p{L}\p{N}_.%-]*${WORD})?)`;
const PREFIX = String.raw`(?:\p{L}[\p{L}\p{N}_-]*)?`;
const NUMBER = String.raw`\d+(?:\.\d+)?(?:[eE][+-]?\d+)?`;

function language(comment, keywords, kinds) {
  const groups = Object.entries(kinds).map(([kind, pattern]) => `(?<${kind}>${pattern})`);
  return {
    comment,
    keywords: keywords.split(/\s+/),
    kinds: Object.keys(kinds),
    pattern: new RegExp(groups.join("|"), "gu"),
  };
}

const TRIPLE_TOKENS = {
  comment: "#.*",
  string: String.raw`"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|${STRING}|${QUOTED}`,
  iri: IRI,
  variable: `[?$]${WORD}+`,
  name: `${PREFIX}:${LOCAL}?`,
  number: NUMBER,
  keyword: `@?${WORD}+|=>|->`,
};

export const SPARQL = language(
  "#",
  `SELECT CONSTRUCT DESCRIBE ASK WHERE DISTINCT REDUCED FROM NAMED PREFIX BASE OPTIONAL UNION MINUS GRAPH SERVICE FILTER
  BIND VALUES UNDEF EXISTS GROUP HAVING ORDER DESC LIMIT OFFSET INSERT DELETE DATA WITH USING LOAD CLEAR DROP CREATE COPY
  MOVE SILENT DEFAULT COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT BOUND COALESCE STR LANG LANGMATCHES DATATYPE isIRI isBlank
  isLiteral isNumeric sameTerm REGEX REPLACE CONTAINS CONCAT SUBSTR STRLEN STRSTARTS STRENDS STRBEFORE STRAFTER UCASE LCASE
  ROUND FLOOR CEIL YEAR MONTH`,
  TRIPLE_TOKENS,
);

export const TURTLE = language("#", "@prefix @base", TRIPLE_TOKENS);

export const DATALOG = language("%", "@prefix #count #sum #min #max #avg", {
  comment: String.raw`%.*|/\*[^]*?(?:\*/|$)`,
  string: STRING,
  keyword: String.raw`:-|\?-|<-|←|[@#]\p{L}+|(?:not|mod|is|true|false)(?!${WORD})`,
  iri: IRI,
  variable: String.raw`\?${WORD}+|[\p{Lu}_]${WORD}*(?![\p{L}\p{N}_(])`,
  number: NUMBER,
  name: `${QUOTED}|${PREFIX}:${LOCAL}|${WORD}+`,
  stop: String.raw`\.(?=\s|%|$)`,
});

const RIF = language("", "Document Prefix Import Group Forall Exists And Or Naf External", {
  ...TRIPLE_TOKENS,
  comment: String.raw`\(\*[^]*?(?:\*\)|$)`,
  name: `(?!:-)${TRIPLE_TOKENS.name}`,
  keyword: `${WORD}+|:-|->`,
});

const XML = language("", "", {
  comment: "<!--[^]*?(?:-->|$)",
  string: '(?<==)"[^"<]*"',
  keyword: String.raw`<[/?!]?[^\s<>]+>?|/?>`,
});

const PLAIN = language("", "", { string: STRING });
const BY_SYNTAX = {
  sparql: SPARQL,
  srl: SPARQL,
  datalog: DATALOG,
  asp: DATALOG,
  rif: RIF,
  "json-ld": PLAIN,
  obo: PLAIN,
};

export const syntaxOfName = (name) =>
  syntaxes.find(({ endings }) => endings.some((ending) => name.toLowerCase().endsWith(ending)));

/** A syntax without an ending of its own, such as SHACL rules, has that of its media type. */
export const endingOf = (syntax) =>
  syntax.endings[0] ?? syntaxes.find((each) => each.mediaType === syntax.mediaType).endings[0];

export function languageOf(syntax, text) {
  if (/^\s*<(\?xml|!|[\w:]+\s+xmlns)/.test(text)) return XML;
  if (!syntax) return DATALOG;
  return syntax.family === "table" ? PLAIN : (BY_SYNTAX[syntax.name] ?? TURTLE);
}

export function tokenize(text, { pattern, kinds }) {
  return Array.from(text.matchAll(pattern), (found) => ({
    kind: kinds.find((kind) => found.groups[kind] !== undefined),
    start: found.index,
    end: found.index + found[0].length,
    text: found[0],
  }));
}

/** The text from `start` to `end` as strings and coloured elements. */
export function coloured(text, tokens, start = 0, end = text.length) {
  const parts = new DocumentFragment();
  let place = start;
  for (const token of tokens) {
    if (token.start >= end) break;
    if (token.end <= start) continue;
    const span = Object.assign(document.createElement("span"), { className: `token-${token.kind}` });
    span.append(text.slice(Math.max(token.start, start), Math.min(token.end, end)));
    parts.append(text.slice(place, Math.max(token.start, place)), span);
    place = Math.min(token.end, end);
  }
  parts.append(text.slice(place, end));
  return parts;
}

/** A line of the Datalog notation, or of another language, to be read. */
export function code(text, chosen = DATALOG) {
  const made = document.createElement("code");
  made.append(coloured(text, tokenize(text, chosen)));
  return made;
}
