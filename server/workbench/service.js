// The HTTP API, and the knowledge base that is chosen.

export const session = { token: "", base: null };
/** "change": the knowledge base was chosen or written to. "unauthorized": a token is needed. */
export const events = new EventTarget();

export async function send(method, path, { json, body, headers = {} } = {}) {
  const sent = { ...headers, "X-Requested-With": "workbench" };
  if (json) sent["Content-Type"] = "application/json";
  if (session.token) sent.Authorization = `Bearer ${session.token}`;
  // Relative, so that the page also works behind a proxy that adds a path.
  const reply = await fetch(path.replace(/^\//, ""), {
    method,
    headers: sent,
    body: json ? JSON.stringify(json) : body,
    cache: "no-store",
  });
  if (reply.ok) return reply;
  if (reply.status === 401 || reply.status === 403) events.dispatchEvent(new Event("unauthorized"));
  const problem = await reply.json().catch(() => ({ detail: reply.statusText }));
  throw Object.assign(new Error(problem.detail), { problem });
}

export function basePath(rest = "") {
  if (!session.base) throw new Error("Create a knowledge base first.");
  return `/kb/${encodeURIComponent(session.base.name)}${rest}`;
}

export const sourcePath = (name) => basePath(`/sources/${encodeURIComponent(name)}`);

export async function ask(route, json) {
  return (await send("POST", basePath(`/${route}`), { json })).json();
}

export async function choose(name) {
  session.base = await (await send("GET", `/kb/${encodeURIComponent(name)}`)).json();
  events.dispatchEvent(new Event("change"));
}

export const refresh = () => choose(session.base.name);
