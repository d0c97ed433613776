// The classified hierarchy, and the members of a class.

import { attempt, byId, element, linkButton, message, noticesOf, tree } from "./page.js";
import { answerTable, runQuery, showProof } from "./query.js";
import { ask, events } from "./service.js";
import { shortName } from "./terms.js";

const THING = "http://www.w3.org/2002/07/owl#Thing";
let pending = null;

/** The hierarchy, fetched once after each change. */
export function hierarchy() {
  pending ??= ask("classify", {}).catch((error) => {
    pending = null;
    throw error;
  });
  return pending;
}

function showMembers(iri) {
  const place = byId("members");
  attempt(place, async (isCurrent) => {
    const query = `SELECT ?member { ?member a <${iri}> } ORDER BY ?member`;
    const result = await runQuery({ query });
    if (!isCurrent()) return;
    const proof = element("div", { tabIndex: -1 });
    const table = answerTable(result, (answer) => showProof(proof, { query: `ASK { ?member a <${iri}> }`, answer }));
    const warnings = result.complete ? [] : noticesOf(result);
    place.replaceChildren(element("h2", {}, `Members of ${shortName(iri)}`), ...warnings, proof, table);
    place.focus();
  });
}

function classLabel(entry) {
  const same = entry.equivalents.map(shortName).join(" ≡ ");
  const button = linkButton(shortName(entry.class), () => showMembers(entry.class));
  return element("span", {}, button, same ? element("span", { className: "reason" }, `≡ ${same}`) : null);
}

export function showClasses() {
  if (byId("hierarchy").hasChildNodes()) return;
  attempt(byId("class-messages"), async (isCurrent) => {
    const result = await hierarchy();
    if (!isCurrent()) return;
    const below = new Map();
    // Of equivalent classes, the first stands for all.
    const firsts = result.classes.filter((entry) => entry.equivalents.every((other) => other > entry.class));
    for (const entry of firsts) {
      for (const parent of entry.superclasses) {
        if (!below.has(parent)) below.set(parent, []);
        below.get(parent).push(entry);
      }
    }
    const children = (entry) => below.get(entry.class) ?? [];
    const roots = firsts.filter((entry) => !entry.superclasses.length);
    const tops = roots.flatMap((entry) => (entry.class === THING ? children(entry) : [entry]));
    const view = tree(tops, { label: classLabel, children, openTo: result.classes.length < 100 ? 2 : 0 });
    byId("hierarchy").replaceChildren(element("h2", {}, tops.length ? "Classes" : "There are no classes."), view);
    const empty = result.unsatisfiable.map((iri) => message("error", `${shortName(iri)} can have no member.`));
    byId("class-messages").replaceChildren(...(result.complete ? [] : noticesOf(result)), ...empty);
  });
}

export function setUpClasses() {
  events.addEventListener("change", () => {
    pending = null;
    for (const id of ["hierarchy", "members", "class-messages"]) attempt(byId(id), () => {});
  });
}
