// Building the page. Data only ever becomes text nodes and properties, never markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export const button = (text, onclick, className = "") =>
  element("button", { type: "button", className, onclick }, text);
export const linkButton = (text, onclick) => button(text, onclick, "link");
export const quiet = (...content) => element("span", { className: "quiet" }, ...content);
export const busy = (text) => element("p", { className: "busy", role: "status" }, text);
export const counted = (count, noun, plural = `${noun}s`) =>
  `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;
export const options = (pairs) => pairs.map(([value, text]) => element("option", { value }, text));

export function message(kind, ...content) {
  return element("div", { className: `message ${kind}`, role: kind === "error" ? "alert" : "status" }, ...content);
}

export function errorMessage(error, ...more) {
  const hint = error.problem?.hint;
  const text = hint && !error.message.includes(hint) ? `${error.message}\nHint: ${hint}` : error.message;
  return message("error", text, ...more);
}

export function noticesOf({ complete, notices = [] }) {
  if (complete === false) return [message("incomplete", ["This result may be incomplete.", ...notices].join("\n"))];
  return notices.length ? [message("", notices.join("\n"))] : [];
}

/** Empties `place`, and aborts the action that was to fill it. */
export function clear(place) {
  place.controller?.abort();
  place.replaceChildren();
}

/** Runs an action, and shows its error in `place`. A later action there aborts its signal. */
export async function attempt(place, action) {
  clear(place);
  const { signal } = (place.controller = new AbortController());
  try {
    await action(signal);
  } catch (error) {
    if (!signal.aborted) place.replaceChildren(errorMessage(error));
  }
}

/** Fills `place` with the elements that `make` gives, and says meanwhile what it is doing. */
export function fill(place, activity, make) {
  return attempt(place, async (signal) => {
    place.append(busy(activity));
    const content = await make(signal);
    if (!signal.aborted) place.replaceChildren(...content.filter(Boolean));
  });
}

/** Ctrl+Enter submits the form too. */
export function onSubmit(form, action) {
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    form.requestSubmit();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

/** Takes the focus to what was opened, unless the user is moving among the views. */
export function focusOn(place) {
  if (!document.activeElement.closest("header, dialog")) place.focus();
}

export function debounced(action, milliseconds) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A choice of formats with its button. `formats` are pairs of a value and a title. */
export function downloadControl(formats, download) {
  const format = element("select", { ariaLabel: "Format of the download" }, ...options(formats));
  return element(
    "span",
    { className: "joined" },
    format,
    button("Download", () => download(format.value)),
  );
}

const PAGE = 200;

/** Appends what `make` gives for each item, a page at a time. Returns the button for more. */
export function paged(parent, items, make) {
  let shown = 0;
  const more = linkButton("", () => {
    parent.append(...items.slice(shown, shown + PAGE).map(make));
    shown += PAGE;
    more.hidden = shown >= items.length;
    more.textContent = more.hidden ? "" : `Show more (${items.length - shown} left)`;
  });
  more.click();
  return more;
}

/** A table with a row for each item. `cells` gives the contents of a row. */
export function table(caption, headings, items, cells) {
  const body = element("tbody");
  const more = paged(body, items, (item) => element("tr", {}, ...cells(item).map((cell) => element("td", {}, cell))));
  const head = element(
    "thead",
    {},
    element("tr", {}, ...headings.map((name) => element("th", { scope: "col" }, name))),
  );
  return element(
    "div",
    { className: "scrolls" },
    element("table", {}, element("caption", {}, caption), head, body),
    more,
  );
}

/** A list whose branches are built when they are opened, since a proof can be thousands deep. */
export function tree(nodes, { label, children, below = () => null, openTo }, depth = 0) {
  const list = element("ul", { className: "tree" });
  const more = paged(list, nodes, (node) => {
    const inner = children(node);
    if (!inner.length) return element("li", {}, label(node), below(node));
    const branch = element("details", {}, element("summary", {}, label(node)), below(node));
    const build = () => {
      branch.ontoggle = null;
      branch.append(tree(inner, { label, children, below, openTo }, depth + 1));
    };
    branch.ontoggle = build;
    if (depth < openTo) {
      build();
      branch.open = true;
    }
    return element("li", {}, branch);
  });
  return element("div", {}, list, more);
}
