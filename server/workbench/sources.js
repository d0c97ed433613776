// The list of sources, and their editor. Text that is not saved is kept as a draft.

import { convertText } from "./convert.js";
import { Editor } from "./editor.js";
import { finished } from "./jobs.js";
import { languageOf, syntaxOfName } from "./languages.js";
import {
  attempt,
  busy,
  button,
  byId,
  clear,
  element,
  errorMessage,
  focusOn,
  message,
  onSubmit,
  quiet,
  saveFile,
} from "./page.js";
import { go, href, settle } from "./route.js";
import { scoreWhileEditing } from "./scores.js";
import { basePath, events, refresh, send, session, sourcePath } from "./service.js";
import { keep, recall } from "./storage.js";
import { attemptWrite } from "./writing.js";

const LARGEST_EDITABLE = 1_000_000;
// A larger file is loaded by a job, which has more time than a request.
const LARGEST_IN_REQUEST = 5_000_000;
const name = byId("source-name");
const messages = byId("source-messages");
const editor = new Editor(byId("source-text"), (text) => languageOf(syntaxOfName(name.value), text));
const forgetScore = scoreWhileEditing(editor, byId("score"), () => ({
  name: name.value,
  hasRules: syntaxOfName(name.value)?.family === "rules" || name.value.endsWith(".n3"),
}));
// What is in the editor: its `name`, and if the service has it, its `etag` and `saved` text.
let open = null;

const stored = (wanted) => session.base.sources.find((source) => source.name === wanted);

export function unusedName(stem, ending = ".rules") {
  const drafts = recall("draft");
  let number = 1;
  while (stored(stem + number + ending) || drafts.has(stem + number + ending)) number += 1;
  return stem + number + ending;
}

export function editDraft(source, text) {
  keep("draft", source, { text, name: source });
  go("sources", { source });
}

/** The text of a source, or a `remark` on why it has none to edit. */
async function read(source, signal) {
  if (source.size > LARGEST_EDITABLE) return { remark: "It is too large to edit here." };
  const reply = await send("GET", sourcePath(source.name), { signal });
  const bytes = await reply.arrayBuffer();
  try {
    const saved = new TextDecoder("utf-8", { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
    return { saved, etag: reply.headers.get("ETag") };
  } catch {
    return { remark: "It is compressed or not in UTF-8, and cannot be edited here." };
  }
}

async function load(wanted, signal) {
  const source = stored(wanted);
  const content = source && (await read(source, signal));
  signal.throwIfAborted();
  const draft = recall("draft").get(wanted);
  // A draft keeps the ETag that it started from, so that saving it cannot undo another's write.
  open = { name: wanted, saved: "", ...source, ...content, ...(draft && source && { etag: draft.etag }) };
  name.value = draft?.name ?? wanted;
  editor.value = draft?.text ?? open.saved;
  editor.area.readOnly = Boolean(open.remark) && !draft;
  byId("save").hidden = byId("convert-source").hidden = editor.area.readOnly;
  editor.area.placeholder = open.remark ?? "grandparent(X, Z) :- parent(X, Y), parent(Y, Z).";
  keep("setting", "source", wanted);
  forgetScore();
  showState();
}

function showState(remark = "") {
  const drafts = recall("draft");
  const names = new Set([...session.base.sources.map((source) => source.name), ...drafts.keys()]);
  const item = (each) => {
    const link = element(
      "a",
      { href: href("sources", { source: each }), ariaCurrent: String(each === open?.name) },
      each,
    );
    return element(
      "li",
      {},
      link,
      quiet(drafts.has(each) ? "not saved" : `${Math.ceil(stored(each).size / 1000).toLocaleString("en")} kB`),
    );
  };
  byId("source-list").replaceChildren(...(names.size ? [...names].map(item) : [element("li", {}, quiet("None yet."))]));
  byId("summary").replaceChildren(
    ...[...session.base.summary, ...session.base.notices].map((line) => element("p", {}, line)),
  );
  byId("discard").hidden = !drafts.has(open?.name);
  byId("delete-source").hidden = !stored(open?.name);
  byId("saved").textContent = remark;
}

function keepDraft() {
  if (!open) return;
  const [isChanged, wasChanged] = [editor.value !== open.saved, !byId("discard").hidden];
  keep("draft", open.name, isChanged ? { text: editor.value, name: name.value, etag: open.etag } : undefined);
  if (isChanged !== wasChanged) showState();
}

/** The line that has most of the names of a fact or an axiom, counting those just above it too. */
function closestLine(fact) {
  const words = (text) => new Set(text.toLowerCase().match(/[\p{L}\p{N}_-]+/gu));
  const wanted = [...words(fact.replace(/<[^<>]*[#/]|[\p{L}\d]*:/gu, " "))];
  // Such as "disjoint", which DisjointClasses shares with owl:disjointWith.
  const stem = fact.match(/^[A-Z][A-Za-z]{7}(?=[A-Za-z]*\()/)?.[0].toLowerCase();
  const lines = editor.value.split("\n");
  const lastSeen = new Map();
  const scores = lines.map((line, index) => {
    const own = words(line);
    for (const word of wanted) if (own.has(word)) lastSeen.set(word, index);
    const nearness = [...lastSeen.values()].reduce((sum, seen) => sum + 1 / (1 + (index - seen) / 10), 0);
    return nearness + (stem && line.toLowerCase().includes(stem) ? 0.5 : 0);
  });
  return scores.reduce((best, score, index) => (score > scores[best] ? index : best), 0) + 1;
}

export function showSources({ source, line, find }) {
  const last = recall("setting").get("source");
  const usual = stored(last) || recall("draft").has(last) ? last : session.base.sources[0]?.name;
  const wanted = source ?? open?.name ?? usual ?? unusedName("rules");
  const isCurrent =
    wanted === open?.name && (!stored(wanted) || stored(wanted).etag === open.etag || !byId("discard").hidden);
  if (isCurrent && !line && !find) return;
  attempt(messages, async (signal) => {
    if (!isCurrent) await load(wanted, signal);
    if (source) focusOn(editor.area);
    if (!line && !find) return;
    settle("sources", { source });
    editor.reveal(Number(line) || closestLine(find));
  });
}

function save(isOverwriting = false) {
  if (!open || editor.area.readOnly || !session.access.write) return;
  const [earlier, saving, text] = [open, name.value.trim(), editor.value];
  const isSame = earlier.name === saving && stored(saving) && earlier.etag;
  const type = (isSame && earlier.media_type?.split(";")[0]) || "text/plain";
  const condition = isOverwriting ? {} : isSame ? { "If-Match": earlier.etag } : { "If-None-Match": "*" };
  attemptWrite(messages, async (allowance) => {
    byId("saved").textContent = "Reasoning…";
    try {
      const reply = await send("PUT", sourcePath(saving) + allowance, {
        body: text,
        headers: { ...condition, "Content-Type": type },
      });
      keep("draft", earlier.name);
      if (open === earlier) {
        open = { name: saving, etag: reply.headers.get("ETag"), media_type: type, saved: text };
        keep("setting", "source", saving);
        if (!byId("sources").hidden) settle("sources", { source: saving });
      }
      await refresh();
      keepDraft();
      showState("Saved.");
    } catch (error) {
      byId("saved").textContent = "Not saved.";
      const { source, line, status } = error.problem ?? {};
      if (source === saving && line && open === earlier) editor.showError(error.problem);
      if (status !== 412) throw error;
      const cause = isSame
        ? `${saving} has changed since you began to edit it.`
        : `There is a source ${saving} already.`;
      messages.replaceChildren(
        errorMessage(
          { message: cause },
          element(
            "div",
            { className: "row" },
            button("Overwrite it", () => save(true)),
          ),
        ),
      );
    }
  });
}

function reopen(source) {
  keep("draft", open.name);
  open = null;
  settle("sources");
  showSources(stored(source) ? { source } : {});
}

function remove() {
  if (!confirm(`Delete ${open.name}?`)) return;
  const source = stored(open.name);
  attemptWrite(messages, async (allowance) => {
    await send("DELETE", sourcePath(source.name) + allowance, { headers: { "If-Match": source.etag } });
    await refresh();
    reopen();
  });
}

/** In one write, so that the files can import each other and share their prefixes. */
function addFiles(chosen) {
  const files = [...chosen].filter((file) => !stored(file.name) || confirm(`Replace ${file.name}?`));
  if (!files.length) return;
  const [place, names, body] = [byId("upload-messages"), files.map((file) => file.name).join(", "), new FormData()];
  // Without the media type, which the browser only guesses.
  for (const file of files) body.append("file", file.slice(), file.name);
  const headers =
    files.reduce((sum, file) => sum + file.size, 0) > LARGEST_IN_REQUEST ? { Prefer: "respond-async" } : {};
  attemptWrite(place, async (allowance) => {
    const status = place.appendChild(busy(`Loading ${names}…`));
    const reply = await send("POST", basePath(`/sources${allowance}`), { body, headers });
    if (reply.status === 202)
      await finished(await reply.json(), ({ activity }) => (status.textContent = `Loading ${names}: ${activity}`));
    if (!editor.value) open = null;
    await refresh();
    place.replaceChildren(message("good", `Loaded ${names}.`));
  });
}

function addEndpoint() {
  attemptWrite(byId("upload-messages"), async (allowance) => {
    const endpoint = byId("endpoint").value;
    const { host, pathname } = new URL(endpoint);
    byId("upload-messages").append(busy(`Loading from ${host}…`));
    await send("PUT", sourcePath((host + pathname).replace(/[^\w.]+/g, "-")) + allowance, { json: { endpoint } });
    await refresh();
    byId("upload-messages").replaceChildren(message("good", `Loaded from ${host}.`));
  });
}

async function download() {
  const isStored = stored(open.name) && editor.value === open.saved;
  saveFile(name.value, isStored ? await (await send("GET", sourcePath(open.name))).blob() : new Blob([editor.value]));
}

onSubmit(byId("source-form"), save);
onSubmit(byId("endpoint-form"), addEndpoint);
byId("source-form").oninput = keepDraft;
name.oninput = () => editor.update();
byId("files").onchange = ({ target }) => {
  addFiles(target.files);
  target.value = "";
};
byId("add-files").onclick = () => byId("files").click();
byId("sources").ondragover = (event) => {
  if (session.access.write && event.dataTransfer.types.includes("Files")) event.preventDefault();
};
byId("sources").ondrop = (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  addFiles(event.dataTransfer.files);
};
byId("new-source").onclick = () => go("sources", { source: unusedName("rules") });
byId("discard").onclick = () => confirm(`Discard the changes to ${open.name}?`) && reopen(open.name);
byId("delete-source").onclick = remove;
byId("download-source").onclick = () => attempt(messages, download);
byId("convert-source").onclick = () => convertText(editor.value, syntaxOfName(name.value));
events.addEventListener("choose", () => {
  open = null;
  clear(byId("upload-messages"));
});
events.addEventListener("change", () => showState());
