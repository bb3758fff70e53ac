// Axes and charts. Logarithmic axes are linear in the exponent, so that ticks fall on decades.

const palette = ["#14569e", "#e08214", "#2a9d6f", "#c2408f", "#7b5cc4", "#22a7c9", "#8c6d31", "#6b7685"];
const seriesStyle = (i) => ({
  borderColor: palette[i % palette.length],
  backgroundColor: palette[i % palette.length],
  borderDash: i < palette.length ? [] : [6, 3],
});

Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.color = "#5d6878";
Chart.defaults.borderColor = "#eceff3";
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.plugins.legend.display = false;
Chart.defaults.elements.point.radius = 0;

// Logarithmic if nearly all `values` are positive and they span some way.
function scaleFor(values, mayBeLog = true) {
  const finite = values.filter(Number.isFinite);
  const positive = finite.filter((value) => value > 0);
  const log = mayBeLog && positive.length > 0 && positive.length >= 0.9 * finite.length && most(positive) > 3 * least(positive);
  const to = log ? (value) => Math.log10(Math.max(value, 0)) : (value) => value;
  const shown = log ? positive : finite;
  const [low, high] = shown.length > 0 ? [to(least(shown)), to(most(shown))] : [0, 1];
  const room = high > low ? 0 : Math.abs(low) / 2 || 1;
  return { log, to, from: log ? (at) => 10 ** at : to, low: low - room, high: high + room };
}
const fraction = (scale, value) => (scale.to(value) - scale.low) / (scale.high - scale.low);

function padded(scale) {
  const margin = 0.04 * (scale.high - scale.low);
  return { ...scale, low: scale.low - margin, high: scale.high + margin };
}

// A linear scale, cut down to the neighbourhood of `values` if they would be a sliver of it.
function zoomed(scale, values) {
  const finite = values.filter(Number.isFinite);
  const [low, high] = [least(finite), most(finite)];
  const room = 4 * (high - low);
  return room > 0 ? { ...scale, low: Math.max(scale.low, low - room), high: Math.min(scale.high, high + room) } : scale;
}

// About `count` round places on a scale, each with its text.
function ticksOf(scale, count) {
  if (scale.log) {
    const all = decadeTicks(scale.low, scale.high);
    return all.filter((_, i) => i % Math.ceil(all.length / count) === 0).map((at) => [at, powerText(10 ** at)]);
  }
  const rough = (scale.high - scale.low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((digit) => digit * unit >= rough);
  const ticks = Array.from({ length: count + 1 }, (_, i) => step * (Math.ceil(scale.low / step) + i))
    .filter((at) => at <= scale.high)
    .map((at) => [at, plainText(at)]);
  if (ticks.length !== 1 || count > 5) return ticks;
  return ticksOf(scale, count + 1).filter((_, i, all) => i === 0 || i === all.length - 1); // one alone gives no scale
}

function plainText(value) {
  const size = Math.abs(value), rounded = +value.toPrecision(14);
  return (size > 0 && (size < 1e-3 || size >= 1e6) ? rounded.toExponential().replace("e+", "e") : String(rounded)).replaceAll("-", "−");
}

function powerText(value) {
  if (value >= 1e-3 && value < 1e5) return String(+value.toPrecision(3));
  return number(value, 1);
}

function decadeTicks(low, high) {
  const digits = high - low < 1.5 ? [1, 2, 3, 5] : high - low < 3 ? [1, 3] : [1];
  const step = Math.max(1, Math.ceil((high - low) / 9));
  const ticks = [];
  for (let decade = step * Math.floor(low / step); decade <= high; decade += step)
    ticks.push(...digits.map((digit) => decade + Math.log10(digit)));
  return ticks.filter((at) => at >= low - 1e-9 && at <= high + 1e-9);
}

const linearAxis = (title, more) => ({ type: "linear", title: { display: !!title, text: title }, ...more });

// With `zeroAt`, that place left of 1 stands for a count of 0.
function logAxis(title, min, max, zeroAt) {
  const places = zeroAt === undefined ? decadeTicks(min, max) : [zeroAt, ...decadeTicks(0, max)];
  return linearAxis(title, {
    min,
    max,
    afterBuildTicks: (axis) => (axis.ticks = places.map((value) => ({ value }))),
    ticks: { callback: (at) => (at === zeroAt ? "0" : powerText(10 ** at)), maxRotation: 0 },
  });
}

const valueAxis = (title, { log, low, high }) =>
  log ? logAxis(title, low, high)
    : linearAxis(title, { min: low, max: high, ticks: { includeBounds: false, maxRotation: 0, callback: plainText } });

// The chart is drawn once its canvas is in the page and has a size.
function plot(description, datasets, options, size = "") {
  const canvas = html("canvas", { role: "img", "aria-label": description });
  queueMicrotask(() => canvas.isConnected && new Chart(canvas, { type: "line", data: { datasets }, options }));
  return html("div", { class: `plot ${size}` }, canvas);
}

// Two datasets that shade what lies between them.
const band = (lower, upper, colour) => [
  { data: lower, borderWidth: 0, isBand: true },
  { data: upper, borderWidth: 0, isBand: true, fill: "-1", backgroundColor: colour },
];

// Tooltips show the `tip` of each line's point nearest to the pointer.
const tips = (title, axis = "x") => ({
  interaction: { mode: "nearest", axis, intersect: false },
  plugins: {
    tooltip: {
      filter: (item) => !item.dataset.isBand,
      callbacks: { title: (items) => (items.length > 0 ? title(items[0].raw) : ""), label: (item) => item.raw.tip },
    },
  },
});
