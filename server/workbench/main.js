// The frame of the workbench: the choice of knowledge base, the token, and the tabs.

import { setUpClasses, showClasses } from "./classes.js";
import { setUpLearners, showLearners } from "./learn.js";
import { attempt, byId, element, linkButton, onSubmit } from "./page.js";
import { setUpQuery, showProof } from "./query.js";
import { choose, events, send, session } from "./service.js";
import { setUpSources } from "./sources.js";

const tabs = [...document.querySelectorAll("[role=tab]")];
const ON_SHOW = { classes: showClasses, learn: showLearners };
let current = "query";

function show(panel) {
  current = panel;
  for (const tab of tabs) {
    const isShown = tab.id === `tab-${panel}`;
    tab.ariaSelected = String(isShown);
    tab.tabIndex = isShown ? 0 : -1;
    byId(tab.getAttribute("aria-controls")).hidden = !isShown;
  }
  if (session.base) ON_SHOW[panel]?.();
}

function setUpTabs() {
  tabs.forEach((tab, index) => {
    tab.onclick = () => show(tab.getAttribute("aria-controls"));
    tab.onkeydown = (event) => {
      const target = { ArrowRight: index + 1, ArrowLeft: index - 1, Home: 0, End: -1 }[event.key];
      if (target === undefined) return;
      event.preventDefault();
      tabs.at(target % tabs.length).focus();
      document.activeElement.click();
    };
  });
}

function showState() {
  const { consistent, complete } = session.base;
  const why = linkButton("Why?", () => {
    show("query");
    showProof(byId("proof"), {});
  });
  byId("state").className = consistent === false ? "bad" : complete ? "" : "warn";
  const words = consistent === false ? ["Inconsistent. ", why] : [complete ? "Consistent" : "No clash found, but incomplete"];
  byId("state").replaceChildren(...words);
  if (current in ON_SHOW) show(current);
}

async function listBases(wanted) {
  const names = (await (await send("GET", "/kb")).json()).knowledge_bases.map((base) => base.name);
  const name = [wanted, "default", ...names].find((each) => names.includes(each));
  byId("base").replaceChildren(...names.map((each) => element("option", { selected: each === name }, each)));
  if (name === undefined) throw new Error("There is no knowledge base yet. Create one above.");
  await choose(name);
  if (!session.base.sources.length) show("sources");
}

const messages = byId("messages");
setUpTabs();
setUpQuery();
setUpSources();
setUpClasses();
setUpLearners();
events.addEventListener("change", showState);
events.addEventListener("unauthorized", () => (byId("login").hidden = false));
byId("base").onchange = () => attempt(messages, () => choose(byId("base").value));
onSubmit(byId("create"), () =>
  attempt(messages, async () => {
    const name = byId("new-name").value.trim();
    await send("PUT", `/kb/${encodeURIComponent(name)}`, { headers: { "If-None-Match": "*" } });
    byId("new-name").value = "";
    await listBases(name);
  }),
);
onSubmit(byId("login"), () => {
  // The token lives only as long as the page.
  session.token = byId("token").value;
  byId("login").hidden = true;
  attempt(messages, () => listBases(session.base?.name));
});
show("query");
attempt(messages, listBases.bind(null, "default"));
