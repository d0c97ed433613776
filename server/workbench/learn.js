// Learners as jobs, and what to do with their rules.

import { hierarchy } from "./classes.js";
import { attempt, byId, element, message, noticesOf, onSubmit, paged } from "./page.js";
import { basePath, events, refresh, send, session, sourcePath } from "./service.js";
import { syntaxes } from "./syntaxes.js";
import { shortName } from "./terms.js";

const POLL_MILLISECONDS = 300;
const messages = byId("learn-messages");
const words = (text) => text.split(/[\s,;]+/).filter(Boolean);
const READERS = {
  names: words,
  numbers: (text) => words(text).map((word) => (Number.isNaN(Number(word)) ? word : Number(word))),
  examples: (text) =>
    text.split("\n").map((line) => line.trim().split(/\s+/)).filter(([first]) => first)
      .map((names) => (names.length === 1 ? names[0] : names)),
};
const SCORES = {
  discover: ["Support", (rule) => [rule.support, `${rule.count}`]],
  learn: ["Precision", (rule) => [rule.precision, `${rule.positives} of ${rule.positives + rule.negatives}`]],
  mine: ["PCA confidence", (rule) => [rule.pca_confidence, `${rule.support}`]],
};
let job = null;

function chooseTask() {
  for (const group of document.querySelectorAll("[data-task]")) {
    group.hidden = group.disabled = group.dataset.task !== byId("task").value;
  }
}

function request() {
  const task = byId("task").value;
  const made = { task, timeout: byId("time-limit").valueAsNumber || null };
  for (const field of document.querySelector(`[data-task="${task}"]`).elements) {
    const read = field.type === "number" ? Number : READERS[field.dataset.kind] ?? ((text) => text.trim());
    if (field.value.trim()) made[field.name] = read(field.value);
  }
  return made;
}

function showRunning(isRunning) {
  byId("start").disabled = isRunning;
  byId("stop").disabled = byId("progress").hidden = !isRunning;
}

async function follow(isCurrent) {
  while (job.state === "queued" || job.state === "running") {
    const share = job.progress?.share ?? null;
    if (share === null) byId("progress").removeAttribute("value");
    else byId("progress").value = share;
    byId("activity").textContent = job.progress?.activity || job.state;
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    if (!isCurrent()) return;
    job = await (await send("GET", job.url)).json();
  }
  byId("activity").textContent = job.state;
  if (job.error) throw Object.assign(new Error(job.error.detail), { problem: job.error });
  if (job.result) showRules(job.task, job.result);
}

function start() {
  attempt(messages, async (isCurrent) => {
    clear();
    showRunning(true);
    try {
      job = await (await send("POST", basePath("/jobs"), { json: request() })).json();
      await follow(isCurrent);
    } finally {
      showRunning(false);
    }
  });
}

function showRules(task, result) {
  const rules = (result.patterns ?? result.rules).map((rule, place) => ({ ...rule, place }));
  const groups = result.levels?.map((level) => [
    `Level ${level.level}: ${level.frequent} frequent of ${level.candidates} candidates`,
    rules.filter((rule) => rule.level === level.level),
  ]) ?? [[`${rules.length} ${rules.length === 1 ? "rule" : "rules"}`, rules]];
  messages.replaceChildren(...noticesOf(result));
  byId("rules").replaceChildren(...groups.map(([title, each]) => ruleTable(title, each, ...SCORES[task])));
  byId("rule-actions").hidden = !rules.length;
}

function ruleTable(title, rules, heading, score) {
  const body = element("tbody");
  const more = paged(body, rules, (rule) => {
    const [share, count] = score(rule);
    const tick = element("input", { type: "checkbox", value: rule.place, ariaLabel: rule.words ?? rule.text });
    const bar = element("meter", { value: share, ariaLabel: heading });
    const inWords = rule.words ? element("div", { className: "quiet" }, rule.words) : null;
    return element(
      "tr",
      {},
      element("td", { className: "tick" }, tick),
      element("td", { className: "score" }, bar, `${Math.round(share * 100)}% (${count})`),
      element("td", {}, element("code", {}, rule.text), inWords),
    );
  });
  const head = element("tr", {}, ...["Take", heading, "Rule"].map((name) => element("th", { scope: "col" }, name)));
  const table = element("table", {}, element("caption", {}, title), element("thead", {}, head), body);
  return element("div", {}, table, more);
}

const ticked = () => [...byId("rules").querySelectorAll(":checked")].map((box) => box.value);

async function exported(format) {
  const parameters = new URLSearchParams([["format", format], ...ticked().map((place) => ["rule", place])]);
  return (await send("GET", `${job.url}/rules?${parameters}`)).blob();
}

function accept() {
  attempt(messages, async () => {
    if (!ticked().length) throw new Error("Tick the rules to accept.");
    const taken = new Set(session.base.sources.map((source) => source.name));
    let number = 1;
    while (taken.has(`accepted${number}.rules`)) number += 1;
    const name = `accepted${number}.rules`;
    const headers = { "If-None-Match": "*", "Content-Type": "text/plain" };
    await send("PUT", sourcePath(name), { body: await exported("datalog"), headers });
    await refresh();
    messages.replaceChildren(message("", `Added as the source ${name}.`));
  });
}

function download() {
  const { name, endings } = syntaxes.find((each) => each.name === byId("download-syntax").value);
  attempt(messages, async () => {
    const href = URL.createObjectURL(await exported(name));
    element("a", { href, download: job.task + (endings[0] ?? ".ttl") }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

function clear() {
  byId("rules").replaceChildren();
  byId("rule-actions").hidden = true;
  byId("activity").textContent = "";
}

/** Offers the classes as completions. The form also works without them. */
export async function showLearners() {
  const { classes } = await hierarchy().catch(() => ({ classes: [] }));
  const names = classes.slice(0, 5000).map((entry) => shortName(entry.class));
  byId("class-names").replaceChildren(...names.map((value) => element("option", { value })));
}

export function setUpLearners() {
  chooseTask();
  byId("task").onchange = chooseTask;
  onSubmit(byId("learn-form"), start);
  byId("stop").onclick = () => send("DELETE", job.url).catch(() => {});
  byId("accept").onclick = accept;
  const options = syntaxes.filter((each) => each.writesRules).map(({ name, title }) => element("option", { value: name }, title));
  byId("download-syntax").replaceChildren(...options);
  byId("download-syntax").value = "rif-xml";
  byId("download").onclick = download;
  events.addEventListener("change", () => {
    if (job && job.kb !== session.base.name) attempt(messages, clear);
  });
}
