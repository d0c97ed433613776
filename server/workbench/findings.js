// What a learner found, and taking it over: as a source, a draft or a file.

import { endingOf } from "./languages.js";
import {
  attempt,
  button,
  counted,
  downloadControl,
  element,
  fill,
  message,
  noticesOf,
  quiet,
  saveFile,
} from "./page.js";
import { framed } from "./pictures.js";
import { syntaxes } from "./registry.js";
import { href } from "./route.js";
import { ruleTable, termText } from "./scores.js";
import { refresh, send, sourcePath } from "./service.js";
import { editDraft, unusedName } from "./sources.js";
import { attemptWrite } from "./writing.js";

// The members of a result that can be ticked, each with its noun, in the order in which a job numbers them.
const KINDS = {
  rules: "Rule",
  helpers: "Helper",
  patterns: "Pattern",
  associations: "Association",
  predictions: "Fact",
  axioms: "Axiom",
  shapes: "Shape",
};
const named = (name) => syntaxes.find((each) => each.name === name);
const ofFamily = (family) => syntaxes.filter((each) => each.isTarget && each.family === family);

/** The syntax in which findings become a source, and those in which they can be downloaded. */
function syntaxesOf(result) {
  if (result.axioms || result.shapes)
    return [named("turtle"), [...ofFamily("rdf"), ...(result.axioms ? ofFamily("owl") : [])]];
  const forRules = new Set([named("rif-xml"), ...syntaxes.filter((each) => each.writesRules)]);
  return [named("datalog"), [...forRules, ...(result.expression ? ofFamily("owl") : [])]];
}

function actions(job, ticked, helpers) {
  const [own, offered] = syntaxesOf(job.result);
  const exported = ({ name, family }) => {
    // A rule needs its helpers, and a class expression is one axiom.
    const places =
      !ticked.size || (job.result.expression && family === "owl")
        ? []
        : [...ticked, ...helpers.map((each) => each.place)];
    return send(
      "GET",
      `${job.url}/rules?${new URLSearchParams([["format", name], ...places.map((place) => ["rule", place])])}`,
    );
  };
  const problems = element("div", { id: "rule-messages" });
  const accept = () =>
    attemptWrite(problems, async (allowance) => {
      if (!ticked.size) throw new Error("Tick what to accept.");
      const source = unusedName("accepted", endingOf(own));
      const headers = { "If-None-Match": "*", "Content-Type": "text/plain" };
      await send("PUT", sourcePath(source) + allowance, { body: await (await exported(own)).blob(), headers });
      await refresh();
      problems.append(
        message("good", "Added as the source ", element("a", { href: href("sources", { source }) }, source), "."),
      );
    });
  const edit = () =>
    attempt(problems, async () => editDraft(unusedName("learned", endingOf(own)), await (await exported(own)).text()));
  const download = (name) =>
    attempt(problems, async () =>
      saveFile(job.task + endingOf(named(name)), await (await exported(named(name))).blob()),
    );
  const controls = [
    button("Accept the ticked", accept, "writes"),
    button("Edit", edit),
    downloadControl(
      offered.map((each) => [each.name, each.title]),
      download,
    ),
  ];
  return [
    element("div", { className: "row" }, ...controls, quiet("With none ticked, Edit and Download take all.")),
    problems,
  ];
}

/** How the rules of `learn` do together. */
function summary(result) {
  const { f1, true_positives: found, positives, false_positives: wrong, negatives, cross_validation: folds } = result;
  const listed = (title, examples) =>
    examples?.length && [
      `${title}: ${examples.slice(0, 10).flat().map(termText).join(", ")}${examples.length > 10 ? ", …" : ""}`,
    ];
  const lines = [
    result.expression && ["Class expression: ", element("code", { id: "expression" }, result.expression)],
    f1 !== undefined && [
      `Together they cover ${found} of ${positives} positives and ${wrong} of ${negatives} negatives: F1 ${f1.toFixed(3)}.`,
    ],
    folds && [
      `In ${folds.folds}-fold cross-validation F1 is ${folds.f1.toFixed(3)}; always saying yes has ${folds.baseline_f1.toFixed(3)}.`,
    ],
    listed("Missed positives", result.missed_positives),
    listed("Covered negatives", result.covered_negatives),
  ];
  return lines.filter(Boolean).map((line) => element("p", {}, ...line));
}

/** Drawn when it is opened. */
function taxonomy({ kb, id, task }) {
  const place = element("div");
  const draw = async (signal) => [
    await framed("Taxonomy", await send("POST", "/workbench/api/taxonomy", { json: { kb, job: id }, signal })),
  ];
  const ontoggle = () => place.hasChildNodes() || fill(place, "Drawing…", draw);
  return element(
    "details",
    { id: "taxonomy", ontoggle, open: task === "discover" },
    element("summary", {}, "Taxonomy"),
    place,
  );
}

function patternTables(levels, patterns, options) {
  const ranked = patterns.filter((each) => each.rank).sort((a, b) => a.rank - b.rank);
  const byLevel = levels.map(({ level, frequent, candidates }) =>
    ruleTable(
      `Level ${level}: ${frequent} frequent of ${candidates} candidates`,
      patterns.filter((each) => each.level === level),
      options,
    ),
  );
  return [ranked.length && ruleTable("The short list, the most surprising first", ranked, options), ...byLevel];
}

export function findings(job) {
  const { result } = job;
  if (job.task === "load") return [message("good", "It is loaded."), ...noticesOf(result)];
  let count = 0;
  const groups = Object.keys(KINDS).filter((kind) => Array.isArray(result[kind]));
  const found = Object.fromEntries(
    groups.map((kind) => [kind, result[kind].map((each) => ({ ...each, place: count++ }))]),
  );
  const ticked = new Set();
  const view = element("div");
  const tick = ({ place, words, text }) =>
    element("input", { type: "checkbox", value: place, checked: ticked.has(place), ariaLabel: words ?? text });
  view.onchange = ({ target }) => {
    if (!target.matches("td > input")) return;
    ticked[target.checked ? "add" : "delete"](Number(target.value));
    // A pattern on the short list has a second box, at its level.
    for (const box of view.querySelectorAll(`td > input[value="${target.value}"]`)) box.checked = target.checked;
  };
  const tables = (kind) => {
    const options = { noun: KINDS[kind], labels: result.labels, tick: kind !== "helpers" && tick };
    if (kind === "patterns") return patternTables(result.levels, found.patterns, options);
    return ruleTable(counted(found[kind].length, KINDS[kind].toLowerCase()), found[kind], options);
  };
  view.append(...groups.flatMap(tables).filter(Boolean));
  const isDrawn = found.patterns?.length || (job.task === "mine" && found.rules?.length);
  return [
    ...noticesOf(result),
    ...summary(result),
    isDrawn && taxonomy(job),
    ...(count ? actions(job, ticked, found.helpers ?? []) : []),
    view,
  ];
}
