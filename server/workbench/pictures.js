// What the service renders: pictures, and the pages of resources.

import { button, element, saveFile } from "./page.js";
import { send } from "./service.js";

// The one way from a string to markup. It is given only what the service has written and escaped.
const policy = globalThis.trustedTypes?.createPolicy("service", { createHTML: (text) => text });

export async function parsed(reply) {
  const text = await reply.text();
  const type = reply.headers.get("Content-Type").split(";")[0];
  return new DOMParser().parseFromString(policy?.createHTML(text) ?? text, type);
}

/**
 * Draws the nodes that `next` leads to from the `roots`, breadth first and at most `most` of them.
 * `box` gives a node's `text`, and perhaps `note`, `tooltip`, `link` and `highlighted`.
 */
export async function picture(title, { roots, next, box, most = 60 }, signal) {
  const places = new Map(roots.slice(0, most).map((node, place) => [node, place]));
  const edges = [];
  let isCut = roots.length > most;
  for (const [node, place] of places) {
    for (const other of next(node)) {
      if (!places.has(other) && places.size < most) places.set(other, places.size);
      if (places.has(other)) edges.push([place, places.get(other)]);
      else isCut = true;
    }
  }
  const json = { title, boxes: [...places.keys()].map(box), edges };
  return framed(title, await send("POST", "/workbench/api/picture", { json, signal }), isCut);
}

/** The SVG of a reply, with its controls. */
export async function framed(title, reply, isCut = false) {
  const file = await reply.clone().blob();
  const svg = document.adoptNode((await parsed(reply)).documentElement);
  // It shrinks to fit for as long as it stays legible.
  svg.style.setProperty("--legible", `${0.8 * svg.getAttribute("width")}px`);
  const figure = element("figure", { className: "picture", tabIndex: 0, ariaLabel: title }, svg);
  // In a large picture, the view starts at the first root.
  new ResizeObserver((_, observer) => {
    const [root, frame] = [svg.querySelector(":is(a, g) > rect"), figure].map((each) => each?.getBoundingClientRect());
    if (!frame.height || !root) return;
    figure.scrollTop = root.top - frame.top - frame.height / 2;
    observer.disconnect();
  }).observe(figure);
  const fit = element("input", { type: "checkbox", onchange: () => figure.classList.toggle("fitted", fit.checked) });
  const below = [
    element("label", {}, fit, " Fit to the width"),
    button("Download SVG", () => saveFile(`${title}.svg`, file), "link"),
    isCut && "Only a part is drawn.",
  ];
  return element("div", {}, figure, element("div", { className: "row quiet" }, ...below));
}
