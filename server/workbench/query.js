// Queries and updates, in tabs that outlast a reload. Each tab runs one at a time.

import { answers } from "./answers.js";
import { Editor } from "./editor.js";
import { DATALOG, SPARQL, tokenize } from "./languages.js";
import { attempt, busy, button, byId, clear, element, message, noticesOf, onSubmit, options } from "./page.js";
import { choices } from "./registry.js";
import { href, settle } from "./route.js";
import { basePath, CANCELLED, events, noticesIn, refresh, send, session } from "./service.js";
import { keep, recall } from "./storage.js";
import { attemptWrite } from "./writing.js";

const FIRST_QUERY =
  "SELECT ?individual ?class\nWHERE {\n  ?individual a ?class .\n  FILTER isIRI(?class)\n}\nLIMIT 100\n";
const UPDATE = /^(INSERT|DELETE|WITH|LOAD|CLEAR|DROP|CREATE|ADD|COPY|MOVE)$/i;
const OPTIONS = ["triples", "semantics", "answers"];
const editor = new Editor(byId("query-text"), (text) => (/^\s*(\?-|%|@prefix)/.test(text) ? DATALOG : SPARQL));
// Each has an `id`, what is `kept` of it, its `output`, and while it runs the signal of that `run`.
let tabs = [];
let current = null;

function isUpdate(text) {
  const first = tokenize(text, SPARQL).find(
    ({ kind, text: word }) => kind === "keyword" && !/^(PREFIX|BASE|VERSION)$/i.test(word),
  );
  return !text.trimStart().startsWith("?-") && UPDATE.test(first?.text);
}

const tabOf = (id, kept) => ({ id, kept, output: element("div"), run: null });

function addTab(text) {
  let number = 1;
  while (tabs.some((tab) => tab.kept.name === `Query ${number}`)) number += 1;
  const id = Math.max(Date.now(), ...tabs.map((tab) => Number(tab.id) + 1));
  tabs.push(tabOf(`${id}`, { name: `Query ${number}`, text }));
  keep("query", tabs.at(-1).id, tabs.at(-1).kept);
  select(tabs.at(-1));
}

function select(tab) {
  current = tab;
  keep("setting", "tab", tab.id);
  editor.value = tab.kept.text;
  for (const name of OPTIONS) byId(name).value = tab.kept[name] ?? "";
  byId("results").replaceChildren(tab.output);
  listTabs();
}

function close(tab) {
  if (tab.kept.text.trim() && !confirm(`Close ${tab.kept.name}, and lose its text?`)) return;
  const place = tabs.indexOf(tab);
  tabs.splice(place, 1);
  clear(tab.output);
  keep("query", tab.id);
  if (!tabs.length) addTab("");
  else select(tab === current ? (tabs[place] ?? tabs.at(-1)) : current);
  editor.area.focus();
}

function rename(tab) {
  tab.kept.name = prompt("The tab's name", tab.kept.name)?.trim() || tab.kept.name;
  keep("query", tab.id, tab.kept);
  listTabs();
  editor.area.focus();
}

function listTabs() {
  for (const tab of tabs) {
    // Made once, so that a tab keeps the focus when it is chosen.
    tab.button ??= Object.assign(
      button("", () => tab === current || select(tab)),
      {
        title: "A double click or F2 renames it",
        ondblclick: () => rename(tab),
        onkeydown: (event) => {
          if (event.key === "F2") rename(tab);
        },
      },
    );
    tab.item ??= element(
      "li",
      {},
      tab.button,
      button("×", () => close(tab), "close"),
    );
    Object.assign(tab.button, {
      textContent: tab.kept.name,
      ariaCurrent: String(tab === current),
      className: tab.run ? "busy" : "",
    });
    tab.item.lastChild.ariaLabel = `Close ${tab.kept.name}`;
  }
  const list = byId("query-tabs");
  if (tabs.length !== list.children.length || tabs.some((tab) => !tab.item.isConnected))
    list.replaceChildren(...tabs.map((tab) => tab.item));
  showButtons();
}

function showButtons() {
  byId("run").textContent = isUpdate(editor.value) ? "Run the update" : "Run";
  byId("run").ariaDisabled = String(Boolean(current.run));
  byId("cancel").hidden = !current.run;
}

function remember() {
  Object.assign(
    current.kept,
    { text: editor.value },
    Object.fromEntries(OPTIONS.map((name) => [name, byId(name).value])),
  );
  keep("query", current.id, current.kept);
  showButtons();
}

/** Shows the seconds that pass while `work` runs, and then the elements that it gives. */
async function running(tab, signal, work) {
  const [status, started] = [busy("Running…"), Date.now()];
  const seconds = status.appendChild(element("span", { ariaHidden: "true" }));
  const timer = setInterval(() => (seconds.textContent = ` ${Math.round((Date.now() - started) / 1000)} s`), 1000);
  tab.output.replaceChildren(status);
  tab.run = signal;
  listTabs();
  try {
    const content = await work();
    if (!signal.aborted) tab.output.replaceChildren(...content);
  } catch (error) {
    const { line, source } = error.problem ?? {};
    if (tab === current && line && ["query", "update"].includes(source)) editor.showError(error.problem);
    throw error;
  } finally {
    clearInterval(timer);
    if (tab.run === signal) tab.run = null;
    listTabs();
  }
}

function run() {
  const tab = current;
  if (!tab || tab.run) return;
  const { text, triples, semantics, answers: certainty } = tab.kept;
  const chosen = Object.fromEntries(
    Object.entries({ semantics, answers: certainty, [triples]: Boolean(triples) }).filter(([, value]) => value),
  );
  tab.isUpdate = isUpdate(text);
  if (!tab.isUpdate)
    return attempt(tab.output, (signal) => running(tab, signal, () => answers({ query: text, ...chosen }, signal)));
  attemptWrite(tab.output, (allowance, signal) =>
    running(tab, signal, async () => {
      if (!session.access.write)
        throw new Error(session.access.readOnly ? "This service is read-only." : "Sign in to change the data.");
      const body = new URLSearchParams({ update: text, ...chosen });
      const reply = await send("POST", basePath(`/sparql${allowance}`), { body, signal });
      await refresh();
      return [message("good", "The update is stored."), ...noticesOf(noticesIn(reply))];
    }),
  );
}

/** Closing the connection is what stops the service's work. */
function cancel() {
  if (!current?.run) return;
  current.output.controller.abort(CANCELLED);
  current.output.replaceChildren(
    message(
      "",
      current.isUpdate
        ? "Cancelled. The update may have been stored all the same: wholly, or not at all."
        : "Cancelled.",
    ),
  );
  if (document.activeElement === byId("cancel")) editor.area.focus();
}

async function share() {
  const link = new URL(href("query", { query: editor.value }), location).href;
  try {
    await navigator.clipboard.writeText(link);
    byId("share").textContent = "Copied";
    setTimeout(() => (byId("share").textContent = "Copy a link"), 2000);
  } catch {
    prompt("A link to this query", link);
  }
}

function restoreTabs() {
  for (const tab of tabs) clear(tab.output);
  tabs = [...recall("query")].sort(([a], [b]) => a - b).map(([id, kept]) => tabOf(id, kept));
  const id = recall("setting").get("tab");
  if (tabs.length) select(tabs.find((tab) => tab.id === id) ?? tabs[0]);
  else addTab(FIRST_QUERY);
}

/** A link only opens its text. Running it is up to the user. */
export function showQuery({ query }) {
  if (query === undefined) return;
  settle("query");
  const same = tabs.find((tab) => tab.kept.text === query);
  if (same) select(same);
  else addTab(query);
  editor.area.focus();
}

for (const name of ["semantics", "answers"]) byId(name).append(...options(choices[name].map((each) => [each, each])));
onSubmit(byId("query-form"), run);
byId("query-form").oninput = () => current && remember();
byId("query").addEventListener("keydown", (event) => event.key === "Escape" && cancel());
byId("cancel").onclick = cancel;
byId("share").onclick = share;
byId("new-tab").onclick = () => {
  addTab("");
  editor.area.focus();
};
events.addEventListener("choose", restoreTabs);
events.addEventListener("change", () => {
  for (const { output } of tabs.filter((tab) => tab.output.querySelector(".toolbar"))) {
    output.querySelector(".outdated")?.remove();
    output.prepend(message("incomplete outdated", "The knowledge base has changed since this query ran."));
  }
});
