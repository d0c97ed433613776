// The jobs of a knowledge base. They run in the service, so a reload finds them again.

import { attempt, byId, element, linkButton, quiet, table } from "./page.js";
import { href } from "./route.js";
import { basePath, get, send } from "./service.js";

const POLL_MILLISECONDS = 400;
const isActive = (job) => ["queued", "running"].includes(job.state);
const pause = () => new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));

/** The job once it has ended. A failure is thrown. */
export async function finished(started, onProgress, signal) {
  let job = started;
  while (isActive(job)) {
    onProgress(job.progress);
    await pause();
    job = await get(job.url, signal);
  }
  if (job.error) throw Object.assign(new Error(job.error.detail), { problem: job.error });
  if (!job.result) throw new Error("The job was cancelled before it had a result.");
  return job;
}

export function stopButton(job) {
  const stop = linkButton("Stop", () => attempt(byId("learn-messages"), () => send("DELETE", job.url)));
  stop.classList.add("writes");
  return stop;
}

export const titleOf = ({ task, request }) =>
  [task, request.reference ?? request.target ?? request.name, request.axioms && "axioms", request.shapes && "shapes"]
    .filter(Boolean)
    .join(" ");

/** Keeps the list up to date for as long as a job is active and the list is in view. */
export function listJobs(chosen) {
  const place = byId("jobs");
  const cells = (job) => [
    element("a", { href: href("learn", { job: job.id }), ariaCurrent: String(job.id === chosen) }, titleOf(job)),
    element(
      "span",
      {},
      element("span", { className: `badge ${job.state}` }, job.state),
      " ",
      isActive(job) && stopButton(job),
    ),
    quiet(
      new Date(job.created).toLocaleString(undefined, {
        month: "short",
        day: "numeric",
        hour: "2-digit",
        minute: "2-digit",
        hourCycle: "h23",
      }),
    ),
  ];
  return attempt(place, async (signal) => {
    let listed = "";
    while (!byId("learn").hidden) {
      const { jobs } = await get(basePath("/jobs"), signal);
      // Rebuilt only when it differs, since that takes the focus from its links.
      const states = jobs.map((job) => job.id + job.state).join();
      if (states !== listed) place.replaceChildren(table("Jobs", ["Task", "State", "Started"], jobs, cells));
      listed = states;
      if (!jobs.some(isActive)) return;
      await pause();
    }
  });
}
