// The list of sources, and the editor that shows errors where they are.

import { attempt, byId, element, errorMessage, linkButton, onSubmit, submitOnControlEnter } from "./page.js";
import { events, refresh, send, session, sourcePath } from "./service.js";
import { syntaxes } from "./syntaxes.js";

const LARGEST_EDITABLE = 1_000_000;
const text = byId("source-text");
const name = byId("source-name");
const messages = byId("source-messages");
// The source in the editor: its knowledge base, name, ETag, media type and saved text.
let open = {};

function edit(source, content, remark = "") {
  open = { ...source, base: session.base?.name };
  name.value = source.name;
  text.value = content;
  open.saved = text.value;
  text.readOnly = Boolean(remark);
  byId("saved").textContent = remark;
  byId("delete-source").disabled = !source.etag;
  markLine(0);
  listSources();
}

function mayLeave() {
  return text.value === (open.saved ?? "") || confirm(`Discard the changes to ${open.name}?`);
}

function openSource(source) {
  if (!mayLeave()) return;
  attempt(messages, async (isCurrent) => {
    if (source.size > LARGEST_EDITABLE) return edit(source, "", "It is too large to edit here.");
    const reply = await send("GET", sourcePath(source.name));
    const bytes = await reply.arrayBuffer();
    if (!isCurrent()) return;
    try {
      const content = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
      edit({ ...source, etag: reply.headers.get("ETag") }, content);
    } catch {
      edit(source, "", "It is not UTF-8 text, and cannot be edited here.");
    }
    text.focus();
    text.setSelectionRange(0, 0);
    text.scrollTop = 0;
  });
}

function markLine(line) {
  const numbers = Array.from(text.value.split("\n"), (_, index) => `${index + 1}\n`);
  const marked = line ? [element("mark", {}, numbers[line - 1] ?? "")] : [];
  const before = numbers.slice(0, Math.max(line - 1, 0)).join("");
  byId("gutter").replaceChildren(before, ...marked, numbers.slice(line).join(""));
  byId("gutter").scrollTop = text.scrollTop;
  text.ariaInvalid = String(Boolean(line));
}

function showInPlace(error) {
  const { source, line, column } = error.problem ?? {};
  const lines = text.value.split("\n");
  if (source !== name.value || !line || line > lines.length) throw error;
  const before = [...lines[line - 1]].slice(0, (column || 1) - 1).join("");
  const pointer = `${lines[line - 1]}\n${before.replace(/[^\t]/gu, " ")}^`;
  messages.replaceChildren(errorMessage(error, element("pre", {}, pointer)));
  const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, before.length);
  text.focus();
  text.setSelectionRange(start, start + 1);
  text.scrollTop = (line - 5) * parseFloat(getComputedStyle(text).lineHeight);
  markLine(line);
}

function save() {
  if (text.readOnly) return;
  attempt(messages, async () => {
    const isSame = open.etag && open.name === name.value && open.base === session.base?.name;
    const type = (isSame && open.media_type?.split(";")[0]) || "text/plain";
    const headers = isSame ? { "If-Match": open.etag } : { "If-None-Match": "*" };
    const [saving, content] = [name.value, text.value];
    byId("saved").textContent = "Reasoning…";
    try {
      const reply = await send("PUT", sourcePath(saving), { body: content, headers: { ...headers, "Content-Type": type } });
      const etag = reply.headers.get("ETag");
      open = { base: session.base.name, name: saving, etag, media_type: type, saved: content };
      byId("delete-source").disabled = false;
      markLine(0);
      await refresh();
      byId("saved").textContent = "Saved.";
    } catch (error) {
      byId("saved").textContent = "Not saved.";
      showInPlace(error);
    }
  });
}

function remove() {
  if (!confirm(`Delete ${open.name}?`)) return;
  attempt(messages, async () => {
    await send("DELETE", sourcePath(open.name), { headers: { "If-Match": open.etag } });
    await refresh();
    newSource();
  });
}

function addFiles(input) {
  attempt(messages, async () => {
    // Rules and tables take their prefixes from the other sources, so they go last.
    const endings = syntaxes.filter((each) => each.needsPrefixes).flatMap((each) => each.endings);
    const goesLast = (file) => endings.some((ending) => file.name.toLowerCase().endsWith(ending));
    const files = [...input.files].sort((a, b) => goesLast(a) - goesLast(b));
    input.value = "";
    for (const file of files) {
      const exists = session.base?.sources.some((source) => source.name === file.name);
      if (exists && !confirm(`Replace ${file.name}?`)) continue;
      byId("saved").textContent = `Loading ${file.name}…`;
      const headers = { "Content-Type": "application/octet-stream" };
      await send("PUT", sourcePath(file.name), { body: file, headers }).finally(() => {
        byId("saved").textContent = "";
      });
      await refresh();
    }
  });
}

function addEndpoint() {
  attempt(messages, async () => {
    const endpoint = byId("endpoint").value;
    const { host, pathname } = new URL(endpoint);
    await send("PUT", sourcePath((host + pathname).replace(/[^\w.]+/g, "-")), { json: { endpoint } });
    await refresh();
  });
}

function newSource() {
  const taken = new Set(session.base?.sources.map((source) => source.name));
  let number = 1;
  while (taken.has(`rules${number}.rules`)) number += 1;
  edit({ name: `rules${number}.rules` }, "");
}

function listSources() {
  const items = (session.base?.sources ?? []).map((source) => {
    const button = linkButton(source.name, () => openSource(source));
    button.ariaCurrent = String(source.name === open.name);
    const size = element("span", { className: "reason" }, `${Math.ceil(source.size / 1000)} kB`);
    return element("li", {}, button, size);
  });
  byId("source-list").replaceChildren(...(items.length ? items : [element("li", {}, "None yet.")]));
  const lines = [...(session.base?.summary ?? []), ...(session.base?.notices ?? [])];
  byId("summary").replaceChildren(...lines.map((line) => element("p", {}, line)));
}

export function setUpSources() {
  submitOnControlEnter(text);
  text.oninput = () => markLine(0);
  text.onscroll = () => (byId("gutter").scrollTop = text.scrollTop);
  onSubmit(byId("editor"), save);
  onSubmit(byId("endpoint-form"), addEndpoint);
  byId("files").onchange = (event) => addFiles(event.target);
  byId("delete-source").onclick = remove;
  byId("new-source").onclick = () => {
    if (!mayLeave()) return;
    newSource();
    text.focus();
  };
  events.addEventListener("change", () => {
    const isUntouched = text.value === (open.saved ?? "");
    if (open.base !== session.base.name && isUntouched) newSource();
    else listSources();
  });
}
