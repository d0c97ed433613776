// Starting a learner, and following its job.

import { vocabulary } from "./completion.js";
import { findings } from "./findings.js";
import { finished, listJobs, stopButton, titleOf } from "./jobs.js";
import { attempt, byId, element, fill, focusOn, onSubmit, quiet } from "./page.js";
import { go } from "./route.js";
import { ask, basePath, get, session } from "./service.js";
import { shortName } from "./terms.js";

const messages = byId("learn-messages");
const words = (text) => text.split(/[\s,;]+/).filter(Boolean);
const READERS = {
  names: words,
  numbers: (text) => words(text).map((word) => (Number.isNaN(Number(word)) ? word : Number(word))),
  examples: (text) =>
    text
      .split("\n")
      .map((line) => line.trim().split(/\s+/))
      .filter(([first]) => first)
      .map((names) => (names.length === 1 ? names[0] : names)),
};
const PROPOSALS = ["axioms", "shapes"];
let shownJob = null;

function chooseTask() {
  for (const group of document.querySelectorAll("[data-task]")) {
    group.hidden = group.disabled = !group.matches(`[data-task~="${byId("task").value}"]`);
  }
}

function request() {
  const task = byId("task").value;
  const made = {
    ...(PROPOSALS.includes(task) ? { task: "mine", [task]: true } : { task }),
    timeout: byId("time-limit").valueAsNumber || null,
  };
  for (const field of document.querySelector(`[data-task~="${task}"]`).elements) {
    const read =
      { number: Number, checkbox: Boolean }[field.type] ?? READERS[field.dataset.kind] ?? ((text) => text.trim());
    if (field.type === "checkbox" ? field.checked : field.value.trim()) made[field.name] = read(field.value);
  }
  return made;
}

async function follow(id, signal) {
  const started = await get(basePath(`/jobs/${encodeURIComponent(id)}`), signal);
  const [title, bar, doing] = [
    element("h2", {}, titleOf(started)),
    element("progress", { ariaLabel: "Progress" }),
    quiet(),
  ];
  byId("job").replaceChildren(title, element("div", { className: "row" }, bar, doing, stopButton(started)));
  const onProgress = ({ activity, share }) => {
    doing.textContent = activity;
    if (share === null) bar.removeAttribute("value");
    else bar.value = share;
  };
  return [title, ...findings(await finished(started, onProgress, signal))];
}

/** The form also works without its lists of names. */
async function offerNames() {
  const names = await vocabulary().catch(() => []);
  const listed = (some) =>
    some.slice(0, 5000).map(({ iri, label }) => element("option", { value: shortName(iri), label }));
  byId("class-names").replaceChildren(...listed(names.filter((each) => each.kind === "class")));
  byId("target-names").replaceChildren(...listed(names.filter((each) => each.kind !== "relation")));
}

export function showLearn({ job }) {
  listJobs(job);
  offerNames();
  const wanted = `${session.base.name} ${job ?? session.access.write}`;
  if (wanted === shownJob) return;
  shownJob = wanted;
  const hint = session.access.write
    ? "Start a learner, or open an earlier job."
    : "Only a writer can start a learner. The results of earlier jobs are open to you.";
  fill(byId("job"), "Loading…", (signal) => (job ? follow(job, signal) : [element("p", { className: "quiet" }, hint)]));
  if (job) focusOn(byId("job"));
}

chooseTask();
byId("task").onchange = chooseTask;
onSubmit(byId("learn-form"), () =>
  attempt(messages, async () => go("learn", { job: (await ask("jobs", request())).id })),
);
