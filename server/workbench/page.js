// Building the page. Data only ever becomes text nodes and properties, never markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== undefined));
  return made;
}

export function linkButton(text, onclick) {
  return element("button", { type: "button", className: "link", onclick }, text);
}

export function message(kind, text, ...more) {
  return element("div", { className: `message ${kind}` }, text, ...more);
}

export function errorMessage(error, ...more) {
  const hint = error.problem?.hint;
  const text = hint && !error.message.includes(hint) ? `${error.message}\nHint: ${hint}` : error.message;
  return message("error", text, ...more);
}

export function noticesOf({ complete, notices = [] }) {
  const warning = complete === false ? [message("incomplete", "This result may be incomplete.")] : [];
  return [...warning, ...notices.map((text) => message("", text))];
}

/** Runs an action, showing its error in `place`. Its `isCurrent` is false once a later action has begun. */
export async function attempt(place, action) {
  const ticket = (place.ticket = Symbol());
  const isCurrent = () => place.ticket === ticket;
  place.replaceChildren();
  try {
    await action(isCurrent);
  } catch (error) {
    if (isCurrent()) place.replaceChildren(errorMessage(error));
  }
}

export function submitOnControlEnter(field) {
  field.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) field.form.requestSubmit();
  });
}

export function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

const PAGE = 200;

/** Appends what `make` gives for each item, a page at a time. Returns the button for more. */
export function paged(parent, items, make) {
  let shown = 0;
  const more = linkButton("", () => {
    parent.append(...items.slice(shown, shown + PAGE).map((item, index) => make(item, shown + index)));
    shown += PAGE;
    more.hidden = shown >= items.length;
    more.textContent = more.hidden ? "" : `Show more (${items.length - shown} left)`;
  });
  more.click();
  return more;
}

/** A list whose branches are built when they are opened, since a proof can be thousands deep. */
export function tree(nodes, { label, children, below = () => null, openTo }, depth = 0) {
  const list = element("ul", { className: "tree" });
  const more = paged(list, nodes, (node) => {
    const inner = children(node);
    if (!inner.length) return element("li", {}, label(node), below(node));
    const branch = element("details", {}, element("summary", {}, label(node)), below(node));
    const fill = () => {
      branch.ontoggle = null;
      branch.append(tree(inner, { label, children, below, openTo }, depth + 1));
    };
    branch.ontoggle = fill;
    if (depth < openTo) {
      fill();
      branch.open = true;
    }
    return element("li", {}, branch);
  });
  return element("div", {}, list, more);
}
