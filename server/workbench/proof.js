// Explanations, as a tree or a picture, with the way from each step to its source.

import { code } from "./languages.js";
import { button, byId, clear, element, fill, noticesOf, tree } from "./page.js";
import { picture } from "./pictures.js";
import { href } from "./route.js";
import { ask, session } from "./service.js";

const TITLES = {
  follows: "Why it holds",
  "does not follow": "Why it does not follow",
  inconsistent: "Why it is inconsistent",
};
const NAME = String.raw`[\p{L}\p{N}_-]*:[\p{L}\p{N}_.-]+|<[^<>\s]+>`;
const ASSERTION = new RegExp(String.raw`^(${NAME})\((${NAME})(?:, (${NAME}|[-+.\d]+|"(?:[^"\\]|\\.)*"\S*))?\)$`, "u");
const AXIOM = new RegExp(String.raw`^(\w+)\((${NAME}) (${NAME})\)$`, "u");
const AXIOM_PROPERTIES = {
  SubClassOf: "rdfs:subClassOf",
  PropertyOf: "rdfs:subPropertyOf",
  PropertyDomain: "rdfs:domain",
  PropertyRange: "rdfs:range",
  EquivalentClasses: "owl:equivalentClass",
  DisjointClasses: "owl:disjointWith",
};

const placeOf = (step) => [step.source?.split("/").pop(), step.line].filter(Boolean).join(":");

/** Facts and axioms have no line, so the editor looks for their names. */
function sourceLink(step) {
  const source = step.source.split("/").pop();
  if (!session.base.sources.some((each) => each.name === source)) return placeOf(step);
  const details = step.line
    ? { line: step.line }
    : { find: step.kind === "asserted" ? step.fact : (step.rule ?? step.fact) };
  return element("a", { href: href("sources", { source, ...details }) }, placeOf(step));
}

/** The triples that can state an assertion, or an axiom between two names. */
function triplesOf(fact) {
  const [, predicate, subject, object] = fact.match(ASSERTION) ?? [];
  if (subject) return `${subject} ${object ? `${predicate} ${object}` : `a ${predicate}`}`;
  const [, kind, first, second] = fact.match(AXIOM) ?? [];
  const property = kind && Object.entries(AXIOM_PROPERTIES).find(([ending]) => kind.endsWith(ending))?.[1];
  // Those of OWL are symmetric.
  return (
    property &&
    `${first} ${property} ${second}${property.startsWith("owl:") ? ` . ${second} ${property} ${first}` : ""}`
  );
}

/** Opens the update that would delete what a step asserts. The user runs it. */
function retractLink(step) {
  const triples = step.kind === "asserted" && triplesOf(step.fact);
  if (!triples) return null;
  const query = `DELETE DATA { ${triples} }`;
  return element(
    "a",
    { className: "reason writes", href: href("query", { query }), ariaLabel: `Retract ${step.fact}` },
    "Retract…",
  );
}

export function proofView(proof) {
  const steps = (numbers) => numbers.map((number) => proof.steps[number]);
  const roots = steps(proof.roots);
  const premises = (step) => steps(step.premises);
  const title = TITLES[proof.verdict] ?? `Verdict: ${proof.verdict}`;
  const label = (step) => {
    const reason = element(
      "span",
      { className: "reason" },
      step.reason,
      step.source && ", ",
      step.source && sourceLink(step),
    );
    const retract = proof.verdict === "inconsistent" && retractLink(step);
    return element(
      "span",
      { className: step.holds ? "" : "fails" },
      element("code", {}, step.fact),
      " ",
      reason,
      " ",
      retract,
    );
  };
  const below = (step) =>
    step.rule &&
    element("div", { className: "cited" }, step.kind === "rule" ? code(step.rule) : element("code", {}, step.rule));
  const outline = tree(roots, { label, children: premises, below, openTo: 3 });
  const box = (step) => ({
    text: step.holds ? step.fact : `✗ ${step.fact}`,
    note: [step.reason, placeOf(step)].filter(Boolean).join(", "),
    tooltip: step.rule ?? "",
    highlighted: step.kind === "asserted",
  });
  const drawing = element("div", { className: "drawing", hidden: true });
  const toggle = button("Picture", () => {
    [outline.hidden, drawing.hidden] = [drawing.hidden, outline.hidden];
    toggle.ariaPressed = String(outline.hidden);
    if (!drawing.querySelector("svg"))
      fill(drawing, "Drawing…", async (signal) => [await picture(title, { roots, next: premises, box }, signal)]);
  });
  toggle.ariaPressed = "false";
  return [
    element("div", { className: "row" }, element("h2", {}, title), roots.length && toggle),
    ...(proof.complete ? [] : noticesOf(proof)),
    outline,
    drawing,
  ];
}

export function showProof(request) {
  const [dialog, place] = [byId("proof-dialog"), byId("proof")];
  dialog.onclose = () => dialog.open || clear(place);
  dialog.showModal();
  return fill(place, "Looking for a proof…", async (signal) => proofView(await ask("explain", request, signal)));
}
