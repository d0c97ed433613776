// The address says what is shown, so that Back, a reload and a bookmark all work.

import { session } from "./service.js";

export const route = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const href = (view, details = {}) =>
  `#${new URLSearchParams({ kb: session.base?.name ?? "", view, ...details })}`;

export function go(view, details) {
  location.hash = href(view, details);
}

/** Changes the address alone: for details that are to be acted on only once. */
export const settle = (view, details) => history.replaceState(null, "", href(view, details));
