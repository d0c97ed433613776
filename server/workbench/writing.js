// What all writes share: one that is refused for a clash can be stored all the same, to be debugged.

import { attempt, button, element, errorMessage } from "./page.js";
import { go } from "./route.js";
import { refresh } from "./service.js";

/** `write` gets the query string for its request, and a signal. Its errors are shown in `place`. */
export function attemptWrite(place, write) {
  const anyway = () =>
    attempt(place, async (signal) => {
      await write("?allow_inconsistent=true", signal);
      await refresh();
      go("check");
    });
  return attempt(place, async (signal) => {
    try {
      await write("", signal);
    } catch (error) {
      if (!["inconsistent", "shape-violation"].includes(error.problem?.code)) throw error;
      const offer = element(
        "div",
        { className: "row" },
        "Nothing was changed.",
        button("Store it anyway, and debug", anyway),
      );
      place.replaceChildren(errorMessage({ message: error.message }, offer));
    }
  });
}
