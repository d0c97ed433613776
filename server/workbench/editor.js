// A text area with colours, line numbers and completion.
//
// The area's own text is transparent, and the lines in view are painted behind it. So typing,
// undo, input methods and screen readers are all the browser's.

import { completions } from "./completion.js";
import { coloured, tokenize } from "./languages.js";
import { element, quiet } from "./page.js";

// In pixels, as the style sheet has it.
const LINE_HEIGHT = 20;
// Of a longer text only the lines in view are read, or typing would be slow.
const MOST_COLOURED = 50_000;
const ruler = document.createElement("canvas").getContext("2d");

export class Editor {
  #gutter = element("pre");
  #colours = element("pre");
  #list = element("ul", {
    className: "choices",
    role: "listbox",
    ariaLabel: "Completions",
    hidden: true,
    tabIndex: -1,
  });
  #languageOf;
  #tokens = null;
  #lineStarts = [0];
  #markedLine = 0;
  // The completions on offer, and the number of the latest request for them.
  #offer = null;
  #requests = 0;

  /** `languageOf` gives the language for a text. */
  constructor(area, languageOf) {
    this.area = area;
    this.#languageOf = languageOf;
    this.#list.id = `${area.id}-choices`;
    Object.assign(area, { wrap: "off", spellcheck: false, autocapitalize: "off", ariaAutoComplete: "list" });
    area.setAttribute("aria-controls", this.#list.id);
    const frame = element("div", { className: "editor" });
    area.replaceWith(frame);
    frame.append(
      element("div", { className: "gutter", ariaHidden: "true" }, this.#gutter),
      element(
        "div",
        { className: "field" },
        element("div", { className: "colours", ariaHidden: "true" }, this.#colours),
        area,
        this.#list,
      ),
    );
    area.addEventListener("input", (event) => {
      this.update();
      if (event.inputType === "insertText" && event.data?.length === 1) this.#suggest(false);
      else if (this.#offer && event.inputType === "deleteContentBackward") this.#suggest(false);
      else this.#close();
    });
    area.addEventListener("keydown", (event) => this.#onKey(event));
    area.addEventListener("scroll", () => this.#paint());
    for (const kind of ["blur", "pointerdown", "wheel"])
      area.addEventListener(kind, () => this.#close(), { passive: true });
    // The area keeps the focus when a choice is clicked.
    this.#list.onmousedown = (event) => event.preventDefault();
    new ResizeObserver(() => this.#paint()).observe(area);
    this.update();
  }

  get value() {
    return this.area.value;
  }

  set value(text) {
    this.area.value = text;
    this.area.setSelectionRange(0, 0);
    this.area.scrollTo(0, 0);
    this.#close();
    this.update();
  }

  get tokens() {
    return (this.#tokens ??= tokenize(this.value, this.language));
  }

  /** Reads the text again, and drops the mark of an error. */
  update() {
    this.language = this.#languageOf(this.value);
    this.#tokens = null;
    this.#lineStarts = [0, ...Array.from(this.value.matchAll(/\n/g), (found) => found.index + 1)];
    this.#markedLine = 0;
    this.area.ariaInvalid = "false";
    this.#paint();
  }

  /** Marks a line, and puts the caret there. Lines and columns count from 1, in code points. */
  reveal(line, column = 1) {
    const start = this.#lineStarts[line - 1] ?? this.value.length;
    const caret = start + [...this.value.slice(start, this.#lineStarts[line])].slice(0, column - 1).join("").length;
    this.#markedLine = line;
    this.area.focus();
    this.area.setSelectionRange(caret, caret);
    this.area.scrollTo(Math.max(0, this.#width(start, caret) - this.area.clientWidth / 2), (line - 5) * LINE_HEIGHT);
    this.#paint();
  }

  showError({ line, column }) {
    this.reveal(line, column || 1);
    this.area.ariaInvalid = "true";
  }

  #paint() {
    const { scrollTop, scrollLeft, clientHeight } = this.area;
    const first = Math.min(Math.max(Math.floor(scrollTop / LINE_HEIGHT) - 1, 0), this.#lineStarts.length - 1);
    const last = Math.min(first + Math.ceil(clientHeight / LINE_HEIGHT) + 2, this.#lineStarts.length);
    const [start, end] = [this.#lineStarts[first], this.#lineStarts[last] ?? this.value.length];
    this.#colours.replaceChildren(this.#coloured(start, end));
    const numbers = Array.from({ length: last - first }, (_, index) => first + index + 1);
    this.#gutter.replaceChildren(
      ...numbers.map((line) => element(line === this.#markedLine ? "mark" : "span", {}, `${line}`)),
    );
    const top = first * LINE_HEIGHT - scrollTop;
    this.#colours.style.translate = `${-scrollLeft}px ${top}px`;
    this.#gutter.style.translate = `0 ${top}px`;
  }

  #coloured(start, end) {
    if (this.value.length <= MOST_COLOURED) return coloured(this.value, this.tokens, start, end);
    const part = this.value.slice(start, end);
    return part.length > MOST_COLOURED ? part : coloured(part, tokenize(part, this.language));
  }

  #width(start, end) {
    const { fontSize, fontFamily } = getComputedStyle(this.area);
    ruler.font = `${fontSize} ${fontFamily}`;
    return ruler.measureText(this.value.slice(start, end).replaceAll("\t", "    ")).width;
  }

  #lineAt(place) {
    return this.#lineStarts.findLastIndex((start) => start <= place);
  }

  /** execCommand is the one way to edit that the browser's undo knows of. */
  #replace(start, end, text) {
    this.area.setSelectionRange(start, end);
    document.execCommand(text ? "insertText" : "delete", false, text);
  }

  #onKey(event) {
    if (event.isComposing || this.area.readOnly) return;
    const key = `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.key}`;
    const inList = {
      ArrowDown: () => this.#select(this.#offer.selected + 1),
      ArrowUp: () => this.#select(this.#offer.selected - 1),
      Enter: () => this.#accept(),
      Tab: () => this.#accept(),
      Escape: () => this.#close(),
    };
    const inText = {
      "Ctrl+ ": () => this.#suggest(true),
      "Ctrl+/": () => this.#toggleComments(),
      Enter: () => this.#newLine(),
    };
    const action = (this.#offer && inList[key]) || inText[key];
    if (action) {
      event.preventDefault();
      event.stopPropagation();
      action();
    } else if (/^(Ctrl\+)?(Arrow|Page|Home|End|Enter)/.test(key)) {
      this.#close();
    }
  }

  #newLine() {
    const { selectionStart, selectionEnd } = this.area;
    const before = this.value.slice(this.#lineStarts[this.#lineAt(selectionStart)], selectionStart);
    this.#replace(
      selectionStart,
      selectionEnd,
      `\n${before.match(/^\s*/)[0]}${/(\{|\[|:-)$/.test(before.trimEnd()) ? "  " : ""}`,
    );
  }

  #toggleComments() {
    const { selectionStart, selectionEnd } = this.area;
    const mark = this.language.comment;
    const start = this.#lineStarts[this.#lineAt(selectionStart)];
    const end =
      (this.#lineStarts[this.#lineAt(Math.max(selectionStart, selectionEnd - 1)) + 1] ?? this.value.length + 1) - 1;
    if (!mark || start === end) return;
    const lines = this.value.slice(start, end).split("\n");
    const isCommented = lines.every((line) => line.trimStart().startsWith(mark));
    const text = lines
      .map((line) => (isCommented ? line.replace(new RegExp(`${mark} ?`), "") : `${mark} ${line}`))
      .join("\n");
    this.#replace(start, end, text);
    if (lines.length > 1) this.area.setSelectionRange(start, start + text.length);
  }

  async #suggest(isAsked) {
    const request = (this.#requests += 1);
    const caret = this.area.selectionStart;
    const { typed, choices } = await completions({
      text: this.value,
      tokens: this.tokens,
      language: this.language,
      caret,
      isAsked,
    });
    if (request !== this.#requests) return;
    if (!choices.length) return this.#close();
    this.#offer = { start: caret - typed.length, choices, selected: 0 };
    const items = choices.map(({ text, kind, label }, index) => {
      const properties = { id: `${this.#list.id}-${index}`, role: "option", onclick: () => this.#accept(index) };
      return element("li", properties, element("code", {}, text), quiet(label), element("small", {}, kind));
    });
    this.#list.replaceChildren(...items);
    this.#list.hidden = false;
    const line = this.#lineAt(caret);
    const left = this.#width(this.#lineStarts[line], this.#offer.start) - this.area.scrollLeft;
    this.#list.style.left = `${Math.max(0, Math.min(left, this.area.clientWidth - this.#list.offsetWidth))}px`;
    this.#list.style.top = `${(line + 1.5) * LINE_HEIGHT - this.area.scrollTop}px`;
    this.#select(0);
  }

  #select(wanted) {
    const items = [...this.#list.children];
    this.#offer.selected = (wanted + items.length) % items.length;
    const chosen = items[this.#offer.selected];
    for (const item of items) item.ariaSelected = String(item === chosen);
    this.area.setAttribute("aria-activedescendant", chosen.id);
    chosen.scrollIntoView({ block: "nearest" });
  }

  #accept(index = this.#offer.selected) {
    const { text, kind, ending = "" } = this.#offer.choices[index];
    this.#replace(this.#offer.start, this.area.selectionStart, text + ending);
    if (kind === "prefix" && text.endsWith(":")) this.#suggest(true);
  }

  #close() {
    this.#requests += 1;
    this.#offer = null;
    this.#list.hidden = true;
    this.area.removeAttribute("aria-activedescendant");
  }
}
