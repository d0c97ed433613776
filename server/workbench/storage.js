// What survives a reload. Each text has its own key, so that two windows keep each other's.

import { byId, message } from "./page.js";
import { session } from "./service.js";

// What the browser had no room for.
const unstored = new Map();
const start = (kind) => `hornbeam ${location.pathname} ${session.base?.name} ${kind} `;

function stored() {
  try {
    return { ...localStorage };
  } catch {
    return {};
  }
}

/** All that is kept of one kind for the knowledge base, by name. */
export function recall(kind) {
  const entries = [...Object.entries(stored()), ...unstored].filter(([key]) => key.startsWith(start(kind)));
  return new Map(entries.map(([key, text]) => [key.slice(start(kind).length), JSON.parse(text)]));
}

/** Without a value, forgets. */
export function keep(kind, name, value) {
  const key = start(kind) + name;
  unstored.delete(key);
  try {
    if (value === undefined) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(value));
  } catch {
    if (value === undefined) return;
    unstored.set(key, JSON.stringify(value));
    byId("messages").replaceChildren(
      message("incomplete", "The browser cannot store your text, so a reload would lose it."),
    );
  }
}

addEventListener("beforeunload", (event) => unstored.size && event.preventDefault());
