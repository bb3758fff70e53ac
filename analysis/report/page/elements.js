// Building blocks. Strings become text nodes, so no label is ever read as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== undefined) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Replaces what a part of the page holds.
function show(id, ...children) {
  const part = document.getElementById(id);
  for (const canvas of part.querySelectorAll("canvas")) Chart.getChart(canvas)?.destroy();
  part.replaceChildren();
  fill(part, {}, children);
  fitTables(part);
}

// No table scrolls or is cut off: one that is too wide for its place is stacked.
function fitTables(within) {
  for (const table of within.querySelectorAll(".ranking, .matrix, .listing")) {
    table.classList.remove("stacked");
    table.classList.toggle("stacked", table.offsetWidth > table.parentElement.clientWidth + 1);
  }
}
for (const event of ["resize", "beforeprint"]) addEventListener(event, () => fitTables(document));

const heading = (title, ...controls) =>
  html("div", { class: "heading" }, html("h2", {}, title), controls);
const note = (...text) => html("p", { class: "note" }, text);
const command = (text) => html("code", {}, `monro ${text}`);
// In place of a part that has nothing to show. It gets no card.
const aside = (...text) => html("p", { class: "aside" }, text);
const swatch = (colour) => html("span", { class: "swatch", style: `background:${colour}` });
const key = (entries) =>
  html("div", { class: "key" }, entries.map(([colour, text]) => html("span", {}, swatch(colour), text)));

function menu(labels, chosen, choose) {
  const options = labels.map((label, i) => html("option", { selected: i === chosen ? "" : undefined }, label));
  return html("select", { onchange: (event) => choose(event.target.selectedIndex) }, options);
}

function choices(labels, chosen, choose) {
  if (labels.length < 2) return null;
  if (labels.length > 8) return menu(labels, chosen, choose);
  const button = (label, i) => html("button", { "aria-pressed": i === chosen, onclick: () => choose(i) }, label);
  return html("span", { class: "choices" }, labels.map(button));
}

// `parts` are [colour, name, count].
function stack(parts, total) {
  const part = ([colour, name, count]) =>
    count > 0 && html("span", {
      style: `background:${colour};width:${(100 * count) / total}%;min-width:2px`,
      title: `${name}: ${whole(count)}`,
    });
  return html("div", { class: "stack" }, parts.map(part));
}

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

// Places on a track go from 0 to 1.
const place = (at) => `${100 * clamp(at, 0, 1)}%`;
const range = (low, high, style = "") =>
  !Number.isNaN(low + high) &&
  html("i", { class: "range", style: `left:${place(low)};right:${place(1 - high)};${style}` });

function number(value, digits = 3) {
  if (Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  const size = Math.abs(value);
  const text = size === 0 ? "0"
    : size < 1e-3 || size >= 1e6 ? value.toExponential(digits - 1).replace("e+", "e")
    : size >= 10 ** digits - 0.5 ? value.toFixed(0)
    : value.toPrecision(digits);
  return text.replaceAll("-", "−");
}
const shareText = (share, digits = 3) => (Number.isFinite(share) ? `${+(100 * share).toPrecision(Math.max(digits, 3))}%` : "–");
const mostDigits = 15;
// Enough to show a value beside an uncertainty or a step of this size.
function digitsOf(value, step) {
  const ratio = Math.abs(value / step);
  return Number.isFinite(ratio) && ratio > 0 ? clamp(Math.floor(Math.log10(ratio)) + 2, 3, mostDigits) : 3;
}
// Enough for two digits of the interval's width.
function intervalDigits(value, low, high) {
  const decade = (x) => Math.floor(Math.log10(Math.abs(x)));
  const digits = decade(value || high) - decade(high - low) + 2;
  return Number.isFinite(digits) ? clamp(digits, 3, mostDigits) : 3;
}
const intervalText = (low, high, digits, text = number) => `${text(low, digits)} to ${text(high, digits)}`;
const exactText = (value) => String(value).replace("e+", "e").replaceAll("-", "−");
// A formula of the user's may hold a $, which replace() would read.
const replaced = (text, old, fresh) => text.replace(old, () => fresh);
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const sentence = (warning) => warning.replace(/^(the|no|in|most|rounding|left out) /, capitalised);
const whole = (count) => count.toLocaleString("en-US");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
// With the decimals that tell the ends apart.
function percentInterval(share, low, high) {
  if (!(high > low && high - low < 0.02)) return `${percent(share)} (${percent(low)} to ${percent(high)})`;
  const text = (one) => `${(100 * one).toFixed(Math.min(4, -1 - Math.floor(Math.log10(high - low))))}%`;
  return `${text(share)} (${text(low)} to ${text(high)})`;
}
function percent(share) {
  if (Number.isNaN(share)) return "–";
  if (share > 0 && share < 0.001) return "<0.1%";
  const rounds = share === 0 || share === 1 || (share >= 0.1 && share < 0.995);
  return `${(100 * share).toFixed(rounds ? 0 : 1)}%`;
}
