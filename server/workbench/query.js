// Queries, their answers, and the proof of an answer.

import { attempt, byId, element, linkButton, noticesOf, onSubmit, paged, submitOnControlEnter, tree } from "./page.js";
import { ask, basePath, events, send } from "./service.js";
import { asNTriples, shown } from "./terms.js";

const RESULTS = "application/sparql-results+json";

export async function runQuery(request) {
  const headers = { Accept: `${RESULTS}, text/turtle` };
  const reply = await send("POST", basePath("/query"), { json: request, headers });
  const isTable = reply.headers.get("Content-Type").startsWith(RESULTS);
  return {
    ...(isTable ? await reply.json() : { graph: await reply.text() }),
    complete: reply.headers.get("Hornbeam-Incomplete") !== "true",
    notices: JSON.parse(reply.headers.get("Hornbeam-Notices") ?? "[]"),
  };
}

/** The answers as a table. `onChoose` gets a row's bindings as N-Triples. */
export function answerTable(result, onChoose) {
  const names = result.head.vars;
  const rows = result.results.bindings;
  const body = element("tbody");
  const more = paged(body, rows, (bindings) => {
    const cells = names.map((name) => element("td", { className: "term" }, shown(bindings[name])));
    const why = linkButton("Why?", null);
    why.ariaLabel = `Why ${cells.map((cell) => cell.textContent).join(", ")}?`;
    const row = element("tr", { className: "answer" }, ...cells, element("td", {}, why));
    row.onclick = () => {
      body.querySelector(".chosen")?.classList.remove("chosen");
      row.classList.add("chosen");
      onChoose(Object.fromEntries(Object.entries(bindings).map(([name, term]) => [name, asNTriples(term)])));
    };
    return row;
  });
  const head = element("tr", {}, ...[...names, "Proof"].map((name) => element("th", { scope: "col" }, name)));
  const caption = element("caption", {}, `${rows.length} ${rows.length === 1 ? "answer" : "answers"}`);
  return element("div", {}, element("table", {}, caption, element("thead", {}, head), body), more);
}

export function showProof(place, request) {
  return attempt(place, async (isCurrent) => {
    place.replaceChildren(element("p", { className: "quiet" }, "Looking for a proof…"));
    const proof = await ask("explain", request);
    if (!isCurrent()) return;
    const steps = (numbers) => numbers.map((number) => proof.steps[number]);
    const title = { follows: "Why it holds", inconsistent: "Why it is inconsistent" }[proof.verdict];
    place.replaceChildren(
      element("h2", {}, title ?? `Verdict: ${proof.verdict}`),
      tree(steps(proof.roots), {
        label: stepLabel,
        children: (step) => steps(step.premises),
        below: (step) => step.rule && element("code", { className: "cited" }, step.rule),
        openTo: 3,
      }),
      ...(proof.complete ? [] : noticesOf(proof)),
    );
    place.focus({ preventScroll: true });
    if (place.getBoundingClientRect().top < 0) place.scrollIntoView();
  });
}

function stepLabel(step) {
  const place = [step.source?.split("/").pop(), step.line].filter(Boolean).join(":");
  const reason = element("span", { className: "reason" }, place ? `${step.reason}, ${place}` : step.reason);
  return element("span", { className: step.holds ? "" : "fails" }, element("code", {}, step.fact), reason);
}

function submit() {
  const asked = { query: byId("query-text").value, semantics: byId("semantics").value || null };
  const messages = byId("query-messages");
  clear();
  return attempt(messages, async (isCurrent) => {
    const result = await runQuery({ ...asked, answers: byId("answers").value || null });
    if (!isCurrent()) return;
    messages.replaceChildren(...noticesOf(result));
    const explain = (answer) => showProof(byId("proof"), { ...asked, answer });
    let view;
    if (result.graph !== undefined) {
      view = element("pre", {}, result.graph || "The graph is empty.");
    } else if (result.boolean !== undefined) {
      const why = linkButton(result.boolean ? "Why?" : "Why not?", () => explain(null));
      view = element("p", {}, element("strong", {}, result.boolean ? "Yes. " : "No. "), why);
    } else {
      view = answerTable(result, explain);
      if (!result.results.bindings.length) view.append(linkButton("Why none?", () => explain(null)));
    }
    byId("results").replaceChildren(view);
  });
}

function clear() {
  for (const id of ["results", "proof", "query-messages"]) attempt(byId(id), () => {});
}

export function setUpQuery() {
  submitOnControlEnter(byId("query-text"));
  onSubmit(byId("query-form"), submit);
  events.addEventListener("change", clear);
}
