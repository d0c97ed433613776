// Conversion between rule languages and RDF syntaxes, as the text is typed.

import { Editor } from "./editor.js";
import { endingOf, languageOf } from "./languages.js";
import { attempt, byId, debounced, noticesOf, onSubmit, options, saveFile } from "./page.js";
import { syntaxes } from "./registry.js";
import { go } from "./route.js";
import { events, post, session } from "./service.js";
import { keep, recall } from "./storage.js";

const FIRST = { text: "grandparent(X, Z) :- parent(X, Y), parent(Y, Z).\n", from: "datalog", to: "rif" };
const [from, to] = [byId("convert-from"), byId("convert-to")];
const chosen = (select) => syntaxes.find((each) => each.name === select.value);
const input = new Editor(byId("convert-text"), (text) => languageOf(chosen(from), text));
const output = new Editor(byId("converted"), (text) => languageOf(chosen(to), text));

function convert(showsPlace) {
  return attempt(byId("convert-messages"), async (signal) => {
    try {
      const sources = [{ content: input.value, name: `text${chosen(from)?.endings[0] ?? ""}` }];
      const result = input.value.trim()
        ? await post("/convert", { sources, to: to.value, prefixes: session.base.prefixes }, signal)
        : { text: "" };
      output.value = result.text;
      byId("convert-messages").append(...noticesOf(result));
    } catch (error) {
      if (!signal.aborted) output.value = "";
      if (showsPlace && error.problem?.line) input.showError(error.problem);
      throw error;
    }
  });
}

function restore() {
  const kept = recall("text").get("convert") ?? FIRST;
  [from.value, to.value] = [kept.from, kept.to];
  input.value = kept.text;
}

export function convertText(text, syntax) {
  keep("text", "convert", { text, from: syntax?.isSource ? syntax.name : "", to: to.value });
  restore();
  go("convert");
}

export const showConvert = () => convert(false);

const titled = (each) => [each.name, each.title];
const convertSoon = debounced(showConvert, 400);
from.append(...options(syntaxes.filter((each) => each.isSource).map(titled)));
to.append(...options(syntaxes.filter((each) => each.isTarget).map(titled)));
from.onchange = () => input.update();
onSubmit(byId("convert-form"), () => convert(true));
byId("convert-form").oninput = () => {
  keep("text", "convert", { text: input.value, from: from.value, to: to.value });
  convertSoon();
};
byId("download-converted").onclick = () => saveFile(`converted${endingOf(chosen(to))}`, new Blob([output.value]));
events.addEventListener("choose", restore);
