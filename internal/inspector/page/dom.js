// Builds elements. A log's text enters the page only here, and only as textContent.

function fill(node, attributes, content) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  if (Array.isArray(content)) node.replaceChildren(...content.flat().filter((child) => child instanceof Node));
  else node.textContent = content;
  return node;
}

/** Makes an element. An attribute that is a function is a listener, and content is text or nodes. */
export const html = (tag, attributes = {}, content = []) => fill(document.createElement(tag), attributes, content);

export const svg = (tag, attributes = {}, content = []) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, content);

/** Replaces what a node holds. */
export const show = (node, content) => fill(node, {}, content);

export const byId = (id) => document.getElementById(id);

export const classes = (...names) => names.filter(Boolean).join(" ");

/** The width of a character in the diagrams' monospaced font. */
export const CHAR = 6.7;

/** Shortens text to fit a width in a diagram. */
export function clip(text, width) {
  const characters = [...text];
  const room = Math.max(1, Math.floor(width / CHAR + 0.01));
  return characters.length > room ? characters.slice(0, room - 1).join("") + "…" : text;
}

/** Draws an arrowhead whose tip is at (x, y), pointing along (dx, dy). */
export const arrowhead = (x, y, dx, dy) =>
  svg("path", { class: "head", d: `M${x} ${y}l${-7 * dx - 3.5 * dy} ${-7 * dy - 3.5 * dx}l${7 * dy} ${7 * dx}z` });

export function clock(seconds) {
  const ms = Math.round(seconds * 1000);
  const [hours, rest] = [Math.floor(ms / 3600000), new Date(ms).toISOString().slice(14, 23)];
  return hours ? `${hours}:${rest}` : rest;
}
