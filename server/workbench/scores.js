// The scores of rules: in a table, and beside the editor while a rule is written.

import { code, DATALOG } from "./languages.js";
import { clear, debounced, element, fill, noticesOf, quiet, table } from "./page.js";
import { ask, events } from "./service.js";
import { shortName } from "./terms.js";

const PAUSE_MILLISECONDS = 600;
const SECONDS = 10;
// A text in which we cannot tell where a rule ends is scored whole, if it is this short.
const LONGEST_WHOLE = 20_000;
const HEADINGS = {
  score: "Score",
  pca_confidence: "PCA confidence",
  precision: "Precision",
  recall: "Recall",
  confidence: "Confidence",
  head_coverage: "Head coverage",
  support: "Support",
  count: "Count",
  positives: "Positives",
  negatives: "Negatives",
  expected: "Expected",
  surprise: "Surprise",
  lift: "Lift",
};
const COUNTS = ["count", "positives", "negatives", "expected", "surprise", "lift"];

function scoreCell(rule, name, isFirst) {
  const value = rule[name];
  if (typeof value !== "number") return "";
  // A pattern's support is a share, and a mined rule's a count.
  if (COUNTS.includes(name) || (name === "support" && !("count" in rule)))
    return value.toLocaleString("en", { maximumFractionDigits: name === "lift" ? 2 : 0 });
  const bar = isFirst && element("meter", { value, ariaHidden: "true" });
  return element("span", { className: "score" }, bar, `${(value * 100).toFixed(value > 0.99 && value < 1 ? 1 : 0)}%`);
}

/** A term as the learners' JSON has it: an IRI in full, or else as N-Triples. */
export const termText = (term) => (/^["_]/.test(term) ? term : shortName(term));

function ruleCell(rule, labelled) {
  const remarks = [
    rule.words,
    rule.counter_examples?.length &&
      `Except ${rule.counter_examples.map((terms) => terms.map(termText).join(" ")).join(", ")}`,
    rule.rule?.text && `By ${labelled(rule.rule.text)}`,
    rule.entailed && "The knowledge base entails this already.",
    rule.consistent === false && `It would cause a clash${rule.clash ? `: ${rule.clash}` : "."}`,
  ];
  return element(
    "div",
    { className: "rule" },
    code(labelled(rule.text)),
    ...remarks.filter(Boolean).map((each) => element("div", { className: "quiet" }, each)),
  );
}

/** A column for each score that the rules have. `tick` makes a rule's check box, and `labels` stand for opaque IRIs. */
export function ruleTable(title, rules, { tick, noun = "Rule", labels = {} }) {
  const quoted = new Map(
    Object.entries(labels).flatMap(([iri, label]) => [shortName(iri), `<${iri}>`].map((name) => [name, `'${label}'`])),
  );
  const labelled = (text) => text.replace(DATALOG.pattern, (token) => quoted.get(token) ?? token);
  const names = Object.keys(HEADINGS).filter((name) => rules.some((rule) => typeof rule[name] === "number"));
  const headings = [...(tick ? ["Take"] : []), noun, ...names.map((name) => HEADINGS[name])];
  return table(title, headings, rules, (rule) => [
    ...(tick ? [tick(rule)] : []),
    ruleCell(rule, labelled),
    ...names.map((name, index) => scoreCell(rule, name, !index)),
  ]);
}

/** The rule at the caret with the prefix declarations, each on its own line as in the editor. */
function ruleAtCaret({ value, tokens, area }) {
  const statements = [[]];
  for (const token of tokens.filter(({ kind }) => kind !== "comment")) {
    statements.at(-1).push(token);
    if (token.kind === "stop") statements.push([]);
  }
  const chosen = statements.findLast((each) => each[0]?.start <= area.selectionStart);
  if (!chosen?.some((token) => [":-", "<-", "←"].includes(token.text)) || chosen.at(-1).kind !== "stop") return "";
  let [text, place] = ["", 0];
  for (const each of statements.slice(0, statements.indexOf(chosen) + 1)) {
    if (each !== chosen && each[0].text !== "@prefix") continue;
    text +=
      value
        .slice(place, each[0].start)
        .replace(/[^\n]/g, " ")
        .replace(/ +$(?=\n)/gm, "") + value.slice(each[0].start, each.at(-1).end);
    place = each.at(-1).end;
  }
  return text;
}

/** Scores what is being edited, after a pause. `document` gives its `name`, and whether it `hasRules`. */
export function scoreWhileEditing(editor, place, document) {
  let scored = null;
  // One request at a time, however fast the text changes.
  let latest = Promise.resolve();
  const score = debounced(() => {
    const { name, hasRules } = document();
    const whole = editor.value.length <= LONGEST_WHOLE ? editor.value.trimEnd() : "";
    const content = hasRules ? (editor.language === DATALOG ? ruleAtCaret(editor) : whole) : "";
    if (content === scored || !place.checkVisibility()) return;
    scored = content;
    if (!content) return clear(place);
    fill(place, "Scoring…", async (signal) => {
      try {
        latest = latest
          .catch(() => {})
          .then(() => ask("score", { rules: { content, name }, timeout: SECONDS }, signal));
        const result = await latest;
        return [ruleTable("How it fits the data", result.rules, { labels: result.labels }), ...noticesOf(result)];
      } catch (error) {
        return [element("p", {}, quiet(`No score: ${error.message}`))];
      }
    });
  }, PAUSE_MILLISECONDS);
  for (const kind of ["input", "keyup", "click", "focus"]) editor.area.addEventListener(kind, score);
  const forget = () => {
    scored = null;
    clear(place);
  };
  events.addEventListener("change", forget);
  return forget;
}
