// The result of a query: a table that pages, sorts and filters; a yes or no; or a graph.

import { code, TURTLE } from "./languages.js";
import {
  attempt,
  button,
  counted,
  debounced,
  downloadControl,
  element,
  linkButton,
  noticesOf,
  quiet,
  saveFile,
} from "./page.js";
import { showProof } from "./proof.js";
import { syntaxes } from "./registry.js";
import { basePath, runQuery, send } from "./service.js";
import { workbook } from "./spreadsheet.js";
import { keep, recall } from "./storage.js";
import { asNTriples, fetchLabels, isNumber, labelOf, magnitude, plainText, shortName, termElement } from "./terms.js";

const PAGE = 50;
// With more IRIs than this, labels are fetched page by page, and sorting goes by the names.
const MOST_LABELLED = 5_000;
const LONGEST_GRAPH = 100_000;
const W3C_FORMATS = [
  { title: "CSV", endings: [".csv"], mediaType: "text/csv" },
  { title: "TSV", endings: [".tsv"], mediaType: "text/tab-separated-values" },
  { title: "JSON", endings: [".srj"], mediaType: "application/sparql-results+json" },
  { title: "XML", endings: [".srx"], mediaType: "application/sparql-results+xml" },
];
const collator = new Intl.Collator(undefined, { numeric: true });

/** Runs a query, and gives the elements that show its result. */
export async function answers(request, signal) {
  const started = performance.now();
  const result = await runQuery(request, signal);
  const took = quiet(`in ${((performance.now() - started) / 1000).toFixed(2)} s`);
  const explain = (answer) => showProof({ query: request.query, semantics: request.semantics, answer });
  const problems = element("div");
  const notices = [...noticesOf(result), problems];

  /** The service writes the standard formats, so it answers the query again. */
  const downloads = (formats, spreadsheet) =>
    downloadControl(
      [...(spreadsheet ? [["", "Spreadsheet (.xlsx)"]] : []), ...formats.map((each) => [each.mediaType, each.title])],
      (type) =>
        attempt(problems, async () => {
          if (!type) return saveFile("answers.xlsx", spreadsheet());
          const reply = await send("POST", basePath("/query"), { json: request, headers: { Accept: type } });
          saveFile(`answers${formats.find((each) => each.mediaType === type).endings[0]}`, await reply.blob());
        }),
    );

  if (result.boolean !== undefined) {
    const why = linkButton(result.boolean ? "Why?" : "Why not?", () => explain(null));
    return [...notices, toolbar([element("strong", {}, result.boolean ? "Yes" : "No"), took, why], [])];
  }
  if (result.graph !== undefined) {
    const isCut = result.graph.length > LONGEST_GRAPH;
    const title = element("strong", {}, result.graph.trim() ? "A graph" : "An empty graph");
    const bar = toolbar(
      [title, took, isCut && quiet("Only its start is shown here.")],
      [downloads(syntaxes.filter((each) => each.family === "rdf"))],
    );
    return [
      ...notices,
      bar,
      element("pre", { className: "listing", tabIndex: 0 }, code(result.graph.slice(0, LONGEST_GRAPH), TURTLE)),
    ];
  }
  if (!result.results.bindings.length) {
    return [
      ...notices,
      toolbar([element("strong", {}, "No answers"), took, linkButton("Why none?", () => explain(null))], []),
    ];
  }
  const table = new AnswerTable(result.head.vars, result.results.bindings, explain, problems);
  await table.show();
  return [
    ...notices,
    toolbar([table.count, took], [...table.controls, downloads(W3C_FORMATS, () => table.workbook())]),
    table.element,
  ];
}

const toolbar = (left, right) =>
  element(
    "div",
    { className: "toolbar" },
    element("div", { className: "row" }, ...left),
    element("div", { className: "row" }, ...right),
  );

const irisIn = (rows) =>
  new Set(
    rows.flatMap((row) =>
      Object.values(row)
        .filter((term) => term.type === "uri")
        .map((term) => term.value),
    ),
  );

class AnswerTable {
  count = element("strong", { className: "count", role: "status" });
  #filter = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter the answers" });
  #labels = element("input", { type: "checkbox", checked: recall("setting").get("labels") ?? true });
  #body = element("tbody");
  #place = quiet();
  #previous = button("‹ Previous", () => this.#turn(-1));
  #next = button("Next ›", () => this.#turn(1));
  #pager = element("div", { className: "row pager" }, this.#place, this.#previous, this.#next);
  #order = null;
  #page = 0;

  constructor(variables, rows, explain, problems) {
    Object.assign(this, { variables, rows, explain, problems, shown: rows });
    const iris = irisIn(rows.slice(0, 10 * MOST_LABELLED));
    this.allIris = rows.length <= 10 * MOST_LABELLED && iris.size <= MOST_LABELLED ? iris : null;
    this.headings = variables.map((name, column) =>
      element(
        "th",
        { scope: "col", className: isNumber(rows[0][name]) ? "number" : "" },
        linkButton(name, () => this.#sortBy(column)),
      ),
    );
    const head = element(
      "thead",
      {},
      element("tr", {}, ...this.headings, element("th", { scope: "col", className: "why" }, "Proof")),
    );
    const table = element("table", { className: "answers", ariaLabel: "Answers" }, head, this.#body);
    this.element = element("div", {}, element("div", { className: "scrolls" }, table), this.#pager);
    this.controls = [element("label", {}, this.#labels, " Labels"), this.#filter];
    this.#filter.oninput = debounced(() => this.#arrange(), 150);
    this.#labels.onchange = () => {
      keep("setting", "labels", this.#labels.checked);
      this.#arrange();
    };
  }

  get #hasAllLabels() {
    return this.#labels.checked && this.allIris;
  }

  /** The rows as they are sorted and filtered. Without a label, an IRI is given in full. */
  workbook() {
    const name = (iri) => (this.#hasAllLabels && labelOf(iri) !== shortName(iri) ? labelOf(iri) : iri);
    return workbook(this.variables, this.shown, name);
  }

  async show() {
    const start = this.#page * PAGE;
    if (this.#labels.checked)
      await attempt(this.problems, () => fetchLabels(this.allIris ?? irisIn(this.shown.slice(start, start + PAGE))));
    if (start !== this.#page * PAGE) return;
    const rows = this.shown.slice(start, start + PAGE);
    this.#body.replaceChildren(...rows.map((row) => this.#row(row)));
    const all = counted(this.rows.length, "answer");
    this.count.textContent =
      this.shown.length < this.rows.length ? `${this.shown.length.toLocaleString("en")} of ${all}` : all;
    this.#pager.hidden = this.shown.length <= PAGE;
    this.#place.textContent = `${(start + 1).toLocaleString("en")} to ${(start + rows.length).toLocaleString("en")}`;
    // Not `disabled`, which would take the focus away.
    this.#previous.ariaDisabled = String(!start);
    this.#next.ariaDisabled = String(start + PAGE >= this.shown.length);
  }

  #row(row) {
    const name = this.#labels.checked ? labelOf : shortName;
    const cells = this.variables.map((each) =>
      element("td", { className: isNumber(row[each]) ? "number" : "" }, row[each] && termElement(row[each], name)),
    );
    const why = linkButton("Why?", () =>
      this.explain(Object.fromEntries(Object.entries(row).map(([each, term]) => [each, asNTriples(term)]))),
    );
    why.ariaLabel = `Why ${cells.map((cell) => cell.textContent).join(", ")}?`;
    return element("tr", {}, ...cells, element("td", { className: "why" }, why));
  }

  #turn(step) {
    const page = this.#page + step;
    if (page < 0 || page * PAGE >= this.shown.length) return;
    this.#page = page;
    this.show();
  }

  /** Ascending, then descending, then as the query gave them. */
  #sortBy(column) {
    const sign = this.#order?.column === column ? this.#order.sign : 0;
    this.#order = sign < 0 ? null : { column, sign: sign ? -1 : 1 };
    this.headings.forEach((heading, index) => {
      heading.ariaSort = index === this.#order?.column ? (sign ? "descending" : "ascending") : null;
    });
    this.#arrange();
  }

  async #arrange() {
    if (this.#hasAllLabels) await attempt(this.problems, () => fetchLabels(this.allIris));
    const names = new Map();
    const name = (iri) => names.get(iri) ?? names.set(iri, this.#hasAllLabels ? labelOf(iri) : shortName(iri)).get(iri);
    const sought = this.#filter.value.toLowerCase();
    const matches = (row) => Object.values(row).some((term) => plainText(term, name).toLowerCase().includes(sought));
    this.shown = sought ? this.rows.filter(matches) : this.rows;
    if (this.#order) {
      const variable = this.variables[this.#order.column];
      const keyed = this.shown.map((row) => ({
        row,
        size: magnitude(row[variable]),
        text: plainText(row[variable], name),
      }));
      const compare = (a, b) =>
        Number.isNaN(a.size) - Number.isNaN(b.size) || a.size - b.size || collator.compare(a.text, b.text);
      this.shown = keyed.sort((a, b) => this.#order.sign * compare(a, b)).map(({ row }) => row);
    }
    this.#page = 0;
    await this.show();
  }
}
