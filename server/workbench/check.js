// Whether the knowledge base has a model and why not, and whether it conforms to SHACL shapes.

import { Editor } from "./editor.js";
import { TURTLE } from "./languages.js";
import {
  attempt,
  byId,
  clear,
  counted,
  downloadControl,
  element,
  fill,
  message,
  noticesOf,
  onSubmit,
  saveFile,
  table,
} from "./page.js";
import { proofView } from "./proof.js";
import { syntaxes } from "./registry.js";
import { ask, basePath, events, send, session } from "./service.js";
import { keep, recall } from "./storage.js";
import { fetchLabels, resourceLink, shortName } from "./terms.js";

const editor = new Editor(byId("shapes"), () => TURTLE);
const iriOf = (term) => term?.match(/^<([^<>]*)>$/)?.[1];
const shortened = (text) => text.replace(/"(?:[^"\\]|\\.)*"|<([^<>]*)>/g, (all, iri) => (iri ? shortName(iri) : all));
const shown = (term) => (iriOf(term) ? resourceLink(iriOf(term)) : term && element("code", {}, shortened(term)));

async function consistency(signal) {
  const { consistent, complete, summary } = session.base;
  if (consistent) {
    const verdict = complete
      ? message("good", "The knowledge base is consistent.")
      : message("incomplete", "No clash was found.");
    return [verdict, element("p", { className: "quiet" }, summary.join("; ")), ...noticesOf(session.base)];
  }
  const advice =
    "The knowledge base is inconsistent. Mend or retract one of the asserted statements below. If there is another clash, it is shown next.";
  return [message("error", advice), ...proofView(await ask("explain", {}, signal))];
}

async function report(signal) {
  const json = editor.value.trim() ? { shapes: [{ content: editor.value, name: "shapes.ttl" }] } : {};
  const result = await ask("validate", json, signal).catch((error) => {
    if (error.problem?.source === "shapes.ttl" && error.problem.line) editor.showError(error.problem);
    throw error;
  });
  await fetchLabels(
    result.results.flatMap((each) => [each.focus_node, each.path, each.value].map(iriOf)).filter(Boolean),
    signal,
  );
  const problems = element("div");
  const formats = syntaxes.filter((each) => each.family === "rdf");
  const download = downloadControl(
    formats.map((each, index) => [index, each.title]),
    (index) =>
      attempt(problems, async () => {
        const reply = await send("POST", basePath("/validate"), {
          json,
          headers: { Accept: formats[index].mediaType },
        });
        saveFile(`report${formats[index].endings[0]}`, await reply.blob());
      }),
  );
  const cells = (each) => {
    const severity = each.severity.match(/(\w*)>?$/)[1];
    return [
      element("span", { className: `badge ${severity.toLowerCase()}` }, severity),
      ...[each.focus_node, each.path, each.value].map(shown),
      each.messages.join("\n"),
    ];
  };
  return [
    result.conforms ? message("good", "The data conforms.") : message("error", "The data does not conform."),
    ...noticesOf(result),
    !result.conforms &&
      table(
        counted(result.results.length, "result"),
        ["Severity", "Focus node", "Path", "Value", "Message"],
        result.results,
        cells,
      ),
    element("div", { className: "row" }, "The W3C's report", download),
    problems,
  ];
}

const validate = () => fill(byId("report"), "Validating…", report);

export function showCheck() {
  if (byId("consistency").hasChildNodes()) return;
  fill(byId("consistency"), "Looking for the cause…", consistency);
  if (session.base.consistent && session.base.conforms === false) validate();
}

onSubmit(byId("validate-form"), validate);
byId("validate-form").oninput = () => keep("text", "shapes", editor.value);
events.addEventListener("choose", () => (editor.value = recall("text").get("shapes") ?? ""));
events.addEventListener("change", () => [byId("consistency"), byId("report")].forEach(clear));
