// Starting a learner, and what to do with its result.

import { vocabulary } from "./completion.js";
import { finished, listJobs, stopButton, titleOf } from "./jobs.js";
import { endingOf } from "./languages.js";
import { attempt, button, byId, counted, downloadControl, element, fill, focusOn, message, noticesOf, onSubmit, quiet, saveFile } from "./page.js";
import { syntaxes } from "./registry.js";
import { go, href } from "./route.js";
import { ruleTable } from "./scores.js";
import { ask, basePath, get, refresh, send, session, sourcePath } from "./service.js";
import { editNewRules, unusedName } from "./sources.js";
import { shortName } from "./terms.js";
import { attemptWrite } from "./writing.js";

const messages = byId("learn-messages");
const words = (text) => text.split(/[\s,;]+/).filter(Boolean);
const READERS = {
  names: words,
  numbers: (text) => words(text).map((word) => (Number.isNaN(Number(word)) ? word : Number(word))),
  examples: (text) =>
    text.split("\n").map((line) => line.trim().split(/\s+/)).filter(([first]) => first)
      .map((names) => (names.length === 1 ? names[0] : names)),
};
const RULE_FORMATS = syntaxes.filter((each) => each.writesRules).sort((a, b) => (b.name === "rif-xml") - (a.name === "rif-xml"));
let shownJob = null;

function chooseTask() {
  for (const group of document.querySelectorAll("[data-task]")) {
    group.hidden = group.disabled = group.dataset.task !== byId("task").value;
  }
}

function request() {
  const task = byId("task").value;
  const made = { task, timeout: byId("time-limit").valueAsNumber || null };
  for (const field of document.querySelector(`[data-task="${task}"]`).elements) {
    const read = field.type === "number" ? Number : (READERS[field.dataset.kind] ?? ((text) => text.trim()));
    if (field.value.trim()) made[field.name] = read(field.value);
  }
  return made;
}

/** The rules under their titles. A rule's `place` is its number in the job. */
function groupsOf(result) {
  const numbered = [...(result.patterns ?? result.predictions ?? result.rules ?? []), ...(result.associations ?? [])].map((rule, place) => ({ ...rule, place }));
  if (!result.levels) return [[counted(numbered.length, result.predictions ? "prediction" : "rule"), numbered]];
  const patterns = numbered.slice(0, result.patterns.length);
  const levels = result.levels.map(({ level, frequent, candidates }) => [
    `Level ${level}: ${frequent} frequent of ${candidates} candidates`,
    patterns.filter((rule) => rule.level === level),
  ]);
  return [...levels, ...(result.associations ? [["Association rules", numbered.slice(patterns.length)]] : [])];
}

function actions(job, ticked) {
  const exported = (format) => {
    const parameters = new URLSearchParams([["format", format], ...[...ticked].map((place) => ["rule", place])]);
    return send("GET", `${job.url}/rules?${parameters}`);
  };
  const problems = element("div", { id: "rule-messages" });
  const accept = () =>
    attemptWrite(problems, async (allowance) => {
      if (!ticked.size) throw new Error("Tick the rules to accept.");
      const source = unusedName("accepted");
      const headers = { "If-None-Match": "*", "Content-Type": "text/plain" };
      await send("PUT", sourcePath(source) + allowance, { body: await (await exported("datalog")).blob(), headers });
      await refresh();
      problems.append(message("good", "Added as the source ", element("a", { href: href("sources", { source }) }, source), "."));
    });
  const edit = () => attempt(problems, async () => editNewRules("learned", await (await exported("datalog")).text()));
  const download = (format) =>
    attempt(problems, async () => saveFile(job.task + endingOf(RULE_FORMATS.find((each) => each.name === format)), await (await exported(format)).blob()));
  const controls = [button("Accept the ticked", accept, "writes"), button("Edit", edit), downloadControl(RULE_FORMATS.map((each) => [each.name, each.title]), download)];
  return [element("div", { className: "row" }, ...controls, quiet("With none ticked, Edit and Download take all.")), problems];
}

function figures(result) {
  const share = (value) => value.toFixed(3);
  const { f1, true_positives: found, positives, false_positives: wrong, negatives, cross_validation: folds } = result;
  const lines = [
    f1 !== undefined && `Together they cover ${found} of ${positives} positives and ${wrong} of ${negatives} negatives: F1 ${share(f1)}.`,
    folds && `In ${folds.folds}-fold cross-validation F1 is ${share(folds.f1)}; always saying yes has ${share(folds.baseline_f1)}.`,
  ];
  return lines.filter(Boolean).map((line) => element("p", {}, line));
}

function resultOf(job) {
  const { result } = job;
  if (job.task === "load") return [message("good", "It is loaded."), ...noticesOf(result)];
  const ticked = new Set();
  const tick = ({ place, words: said, text }) =>
    element("input", { type: "checkbox", ariaLabel: said ?? text, onchange: ({ target }) => (target.checked ? ticked.add(place) : ticked.delete(place)) });
  const groups = groupsOf(result);
  const hasRules = groups.some(([, rules]) => rules.length);
  return [...noticesOf(result), ...figures(result), ...(hasRules ? actions(job, ticked) : []), ...groups.map(([title, rules]) => ruleTable(title, rules, tick))];
}

async function follow(id, signal) {
  const started = await get(basePath(`/jobs/${encodeURIComponent(id)}`), signal);
  const [title, bar, doing] = [element("h2", {}, titleOf(started)), element("progress", { ariaLabel: "Progress" }), quiet()];
  byId("job").replaceChildren(title, element("div", { className: "row" }, bar, doing, stopButton(started)));
  const onProgress = ({ activity, share }) => {
    doing.textContent = activity;
    if (share === null) bar.removeAttribute("value");
    else bar.value = share;
  };
  return [title, ...resultOf(await finished(started, onProgress, signal))];
}

/** The form also works without its lists of names. */
async function offerNames() {
  const names = await vocabulary().catch(() => []);
  const listed = (some) => some.slice(0, 5000).map(({ iri, label }) => element("option", { value: shortName(iri), label }));
  byId("class-names").replaceChildren(...listed(names.filter((each) => each.kind === "class")));
  byId("target-names").replaceChildren(...listed(names.filter((each) => each.kind !== "relation")));
}

export function showLearn({ job }) {
  listJobs(job);
  offerNames();
  const wanted = `${session.base.name} ${job}`;
  if (wanted === shownJob) return;
  shownJob = wanted;
  const hint = session.access.write ? "Start a learner, or open an earlier job." : "Only a writer can start a learner. The results of earlier jobs are open to you.";
  fill(byId("job"), "Loading…", (signal) => (job ? follow(job, signal) : [element("p", { className: "quiet" }, hint)]));
  if (job) focusOn(byId("job"));
}

chooseTask();
byId("task").onchange = chooseTask;
onSubmit(byId("learn-form"), () => attempt(messages, async () => go("learn", { job: (await ask("jobs", request())).id })));
