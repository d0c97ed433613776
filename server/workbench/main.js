// The frame of the workbench: the choice of knowledge base, the token, and the views.

import { showCheck } from "./check.js";
import { showClasses } from "./classes.js";
import { showConvert } from "./convert.js";
import { showLearn } from "./learn.js";
import { attempt, byId, message, onSubmit, options } from "./page.js";
import { showQuery } from "./query.js";
import { showResources } from "./resources.js";
import { href, route, settle } from "./route.js";
import { choose, events, get, refresh, send, session } from "./service.js";
import { showSources } from "./sources.js";

const VIEWS = {
  query: showQuery,
  resources: showResources,
  classes: showClasses,
  sources: showSources,
  check: showCheck,
  learn: showLearn,
  convert: showConvert,
};
const TOKEN = `hornbeam ${location.pathname} token`;
const tabs = [...document.querySelectorAll("[role=tab]")];
const messages = byId("messages");
// Where each view was left.
const addresses = new Map();
let isNavigating = false;

function showView() {
  const usual = session.base.sources.length || !session.access.write ? "query" : "sources";
  const { kb, view: wanted, ...details } = route();
  const view = Object.hasOwn(VIEWS, wanted) ? wanted : usual;
  if (kb !== session.base.name || view !== wanted) settle(view, details);
  for (const tab of tabs) {
    const panel = byId(tab.getAttribute("aria-controls"));
    panel.hidden = panel.id !== view;
    tab.ariaSelected = String(!panel.hidden);
    tab.tabIndex = panel.hidden ? -1 : 0;
  }
  byId(`tab-${view}`).scrollIntoView({ block: "nearest", inline: "nearest" });
  VIEWS[view](details);
}

function showState() {
  const { name, consistent, complete, conforms } = session.base;
  const [className, textContent] = !consistent
    ? ["bad", "Inconsistent"]
    : conforms === false
      ? ["warn", "Does not conform"]
      : complete
        ? ["good", "Consistent"]
        : ["warn", "No clash found"];
  Object.assign(byId("state"), { className: `badge ${className}`, textContent, href: href("check"), hidden: false });
  byId("base").value = name;
  document.title = `${name} · Hornbeam`;
  // The views have listeners of their own, which forget the earlier revision first.
  if (!isNavigating) queueMicrotask(showView);
}

async function navigate(name) {
  byId("proof-dialog").close();
  isNavigating = true;
  try {
    if (name !== session.base?.name) await choose(name);
  } finally {
    isNavigating = false;
  }
  showView();
}

function showAccess() {
  const { read, write, readOnly } = session.access;
  document.body.classList.toggle("reader", !write);
  byId("access").hidden = write || !read;
  byId("sign-in").hidden = Boolean(session.token) || (read && (write || readOnly));
  byId("sign-out").hidden = !session.token;
}

async function start(wanted = route().kb) {
  session.access = await get("/workbench/access.json");
  if (!session.access.read) keepToken("");
  showAccess();
  if (!session.access.read) return messages.append(message("", "Sign in to use this service."));
  const names = (await get("/kb")).knowledge_bases.map((base) => base.name);
  const name = [wanted, "default", ...names].find((each) => names.includes(each));
  byId("base").replaceChildren(...options(names.map((each) => [each, each])));
  if (wanted && wanted !== name) messages.append(message("error", `There is no knowledge base ${wanted}.`));
  if (name === undefined)
    return messages.append(
      message("", `There is no knowledge base yet.${session.access.write ? " Create one with New." : ""}`),
    );
  byId("base").value = name;
  await navigate(name);
}

/** The token lasts as long as the browser's tab. */
function keepToken(token) {
  session.token = token;
  try {
    sessionStorage.setItem(TOKEN, token);
  } catch {
    // Then it lasts as long as the page.
  }
}

async function signIn() {
  session.token = byId("token").value.trim();
  const { read, write } = await get("/workbench/access.json").catch(() => ({}));
  if (!write && (!read || session.access.read)) {
    session.token = "";
    throw new Error(session.access.read ? "This token may not write." : "This token is not valid.");
  }
  keepToken(session.token);
  byId("token").value = "";
  byId("login-dialog").close();
  attempt(messages, () => start());
}

async function create() {
  const name = byId("new-name").value.trim();
  if ([...byId("base").options].some((each) => each.value === name))
    throw new Error(`There is a knowledge base ${name} already.`);
  await send("PUT", `/kb/${encodeURIComponent(name)}`, { headers: { "If-None-Match": "*" } });
  byId("new-name").value = "";
  byId("create-dialog").close();
  history.pushState(null, "", href("sources", { kb: name }));
  attempt(messages, () => start(name));
}

tabs.forEach((tab, index) => {
  const view = tab.getAttribute("aria-controls");
  tab.onclick = () => {
    addresses.set(route().view, location.hash);
    if (session.base) location.hash = addresses.get(view) ?? href(view);
  };
  tab.onkeydown = (event) => {
    const target = { ArrowRight: index + 1, ArrowLeft: index - 1, Home: 0, End: -1 }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    tabs.at(target % tabs.length).focus();
    document.activeElement.click();
  };
});
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.querySelector(".close").onclick = () => dialog.close();
  dialog.addEventListener("mousedown", (event) => event.target === dialog && dialog.close());
}
events.addEventListener("choose", () => addresses.clear());
events.addEventListener("change", showState);
addEventListener(
  "hashchange",
  () => session.base && attempt(messages, () => navigate(route().kb || session.base.name)),
);
// Another client may have written meanwhile.
document.addEventListener("visibilitychange", () => session.base && !document.hidden && refresh().catch(() => {}));
byId("base").onchange = () => (location.hash = href(route().view, { kb: byId("base").value }));
byId("new-base").onclick = () => byId("create-dialog").showModal();
byId("sign-in").onclick = () => byId("login-dialog").showModal();
byId("sign-out").onclick = () => {
  keepToken("");
  location.reload();
};
onSubmit(byId("create"), () => attempt(byId("create-messages"), create));
onSubmit(byId("login"), () => attempt(byId("login-messages"), signIn));
try {
  session.token = sessionStorage.getItem(TOKEN) ?? "";
} catch {
  // The browser stores nothing for this site.
}
attempt(messages, () => start());
