// The HTTP API, and the knowledge base that is chosen.

export const session = { token: "", access: {}, base: null };
/** "choose": another knowledge base was chosen. "change": that, or it was written to. */
export const events = new EventTarget();

// The service stops the work of a client that has gone by ending a worker, whose successor must load
// the data again. So a request that is merely no longer needed gets this long to finish.
const GRACE_MILLISECONDS = 5000;
/** The reason with which the user's own cancelling aborts a signal. */
export const CANCELLED = Symbol("cancelled");

function lenient(signal) {
  const controller = new AbortController();
  signal?.addEventListener("abort", () =>
    setTimeout(() => controller.abort(), signal.reason === CANCELLED ? 0 : GRACE_MILLISECONDS),
  );
  return controller.signal;
}

export async function send(method, path, { json, body, headers = {}, signal } = {}) {
  signal?.throwIfAborted();
  const sent = { ...headers, "X-Requested-With": "workbench" };
  if (json) sent["Content-Type"] = "application/json";
  if (session.token) sent.Authorization = `Bearer ${session.token}`;
  const request = {
    method,
    headers: sent,
    body: json ? JSON.stringify(json) : body,
    cache: "no-store",
    signal: lenient(signal),
  };
  // Relative, so that the page also works behind a proxy that adds a path.
  const reply = await fetch(path.replace(/^\//, ""), request).catch(() => null);
  signal?.throwIfAborted();
  if (!reply) throw new Error("The service does not answer.");
  if (reply.ok) return reply;
  const problem = await reply.json().catch(() => ({ detail: `${reply.status} ${reply.statusText}` }));
  throw Object.assign(new Error(problem.detail), { problem });
}

export const get = async (path, signal) => (await send("GET", path, { signal })).json();
export const post = async (path, json, signal) => (await send("POST", path, { json, signal })).json();
export const ask = (route, json, signal) => post(basePath(`/${route}`), json, signal);

export function basePath(rest = "") {
  if (!session.base) throw new Error("There is no knowledge base.");
  return `/kb/${encodeURIComponent(session.base.name)}${rest}`;
}

export const sourcePath = (name) => basePath(`/sources/${encodeURIComponent(name)}`);

export const noticesIn = (reply) => ({
  complete: reply.headers.get("Hornbeam-Incomplete") !== "true",
  notices: JSON.parse(reply.headers.get("Hornbeam-Notices") ?? "[]"),
});

const RESULTS = "application/sparql-results+json";

/** SPARQL's JSON results, or a `graph` in Turtle. */
export async function runQuery(json, signal) {
  const reply = await send("POST", basePath("/query"), {
    json,
    signal,
    headers: { Accept: `${RESULTS}, text/turtle` },
  });
  const isTable = reply.headers.get("Content-Type").startsWith(RESULTS);
  return { ...noticesIn(reply), ...(isTable ? await reply.json() : { graph: await reply.text() }) };
}

/** Wraps a request, so that it is sent once for each revision. A failure is not kept. */
export function perRevision(request) {
  let pending = null;
  events.addEventListener("change", () => (pending = null));
  return () =>
    (pending ??= request().catch((error) => {
      pending = null;
      throw error;
    }));
}

export async function choose(name) {
  const earlier = session.base;
  session.base = await get(`/kb/${encodeURIComponent(name)}`);
  if (earlier?.name !== name) events.dispatchEvent(new Event("choose"));
  if (JSON.stringify(earlier) !== JSON.stringify(session.base)) events.dispatchEvent(new Event("change"));
}

export const refresh = () => choose(session.base.name);
