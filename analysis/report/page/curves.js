// Quantile bands along the runs.

// The chosen cell, beside each solver's best or else beside cells from further down the ranking.
function cellsToDraw({ ranked, leaders }, available) {
  const others = leaders.length > 1
    ? leaders.slice(0, 12)
    : [0, ranked.length >> 2, ranked.length >> 1].map((i) => ranked[i]);
  return [...new Set([...others, view.cell])].filter((cell) => available.has(cell.cell));
}

// A solver has one colour on the whole page.
function stylesFor(drawn) {
  const { leaders } = view.scenario;
  return (cell) =>
    seriesStyle(leaders.length === 1 ? Math.max(0, drawn.indexOf(cell))
      : leaders.includes(cell) ? solvers.indexOf(cell.group.solver) : solvers.length);
}

function cellKey(drawn, styleOf) {
  const entry = (cell) =>
    html("span", { class: cell === view.cell ? "entry chosen" : "entry", onclick: () => lookAt(cell) },
      swatch(styleOf(cell).borderColor), `cell ${cell.cell}: ${nameOf(cell)}`);
  return html("div", { class: "key" }, drawn.map(entry));
}

// A run on its way to overflow would flatten everything else, so the axis stops somewhat beyond the start.
function curveScale(lines, banded, sign) {
  const start = most(lines.map((points) => Math.abs(points[0].median)).filter(Number.isFinite));
  const lowestEnd = least(lines.map((points) => Math.abs(points.at(-1).median)).filter(Number.isFinite));
  const ceiling = 1000 * most([start, lowestEnd, 0].filter(Number.isFinite)) || Infinity;
  const values = [...lines.flat().map((point) => point.median), ...banded.flatMap((point) => [point.q05, point.q95])];
  const scale = scaleFor(values.filter(Number.isFinite).map((value) => sign * Math.min(sign * value, ceiling)));
  return padded(scale);
}

// An f that settles far from 0 shows no differences on its own axis. They show in its height above a
// floor, which is a round number just under all that is drawn.
function floorUnder(lines, banded) {
  const lows = lines.flat().flatMap((point) => [point.q05, point.median]).filter(Number.isFinite);
  const [lowest, end] = [least(lows), banded.at(-1) ?? lines[0].at(-1)];
  const spread = end.q95 - end.q05;
  if (!(spread > 0 && 20 * spread < Math.min(most(lows) - lowest, Math.abs(lowest)))) return 0;
  const unit = 10 ** Math.floor(Math.log10(spread / 4));
  return +(unit * (Math.floor(lowest / unit) - 1)).toPrecision(12);
}

// The last count at which no run has visibly moved: solvers spend some evaluations before a first step.
function idleCount(lines) {
  const idle = (points) => {
    const moved = points.findIndex((point) => point.q05 !== points[0].q05 || point.q95 !== points[0].q95);
    return moved < 1 ? Infinity : countOf(points[moved - 1]);
  };
  const count = least(lines.map(idle));
  return count < Infinity ? count : 0;
}

const zeroAt = -0.3;
const countOf = (point) => point.iteration ?? point.evaluations;
const placeOf = (point) => (countOf(point) > 0 ? Math.log10(countOf(point)) : zeroAt);

function countAxis(against, lines, idle = 0) {
  const last = Math.log10(Math.max(2, most(lines.map((points) => countOf(points.at(-1))))));
  return idle > 0 ? logAxis(against, Math.log10(idle), last) : logAxis(against, zeroAt, last, zeroAt);
}

const lineOf = (cell, points, styleOf) => ({ ...styleOf(cell), data: points, borderWidth: cell === view.cell ? 3 : 1.6 });

function sharePlot(drawn, quantity, against, styleOf) {
  const available = quantity.curves[against], title = `share with ${quantity.name}`;
  const xy = (cell, name) =>
    (available.get(cell.cell) ?? []).map((point) => ({
      x: placeOf(point),
      y: point[name],
      count: countOf(point),
      tip: `${nameOf(cell)}: ${point.share_low >= 0 ? percentInterval(point.mean, point.share_low, point.share_high) : percent(point.mean)}`,
    }));
  const datasets = [
    ...drawn.map((cell) => lineOf(cell, xy(cell, "mean"), styleOf)),
    ...band(xy(view.cell, "share_low"), xy(view.cell, "share_high"), `${styleOf(view.cell).borderColor}30`),
  ];
  return plot(`${capitalised(title)} against ${against}`, datasets, {
    ...tips((point) => `${whole(point.count)} ${against}`),
    scales: {
      x: countAxis(against, drawn.map((cell) => available.get(cell.cell))),
      y: linearAxis(title, { beginAtZero: true, suggestedMax: 0.01, ticks: { callback: (share) => shareText(share) } }),
    },
  });
}

function curvePlot(drawn, quantity, against, styleOf) {
  const available = quantity.curves[against];
  const lines = drawn.map((cell) => available.get(cell.cell));
  const banded = available.get(view.cell.cell) ?? [];
  const { sign, of: name } = termsOf(quantity);
  const mapped = (points, by, less) =>
    points.map(({ q05, median, q95 }) => ({ q05: by * (by > 0 ? q05 : q95) - less, median: by * median - less, q95: by * (by > 0 ? q95 : q05) - less }));
  const floor = name === "error" || name === residualWords ? 0 : floorUnder(lines.map((points) => mapped(points, sign, 0)), mapped(banded, sign, 0));
  // A maximised f is drawn by its depth under a ceiling, or under 0, on an axis that points down.
  const by = sign < 0 && (floor !== 0 || lines.flat().every((point) => !(point.q95 > 0))) ? -1 : 1;
  const scale = curveScale(lines.map((points) => mapped(points, by, floor)), mapped(banded, by, floor), by * sign);
  const shown = (point, name) => number(point[name], digitsOf(point.median, point.q95 - point.q05));
  const span = scale.high - scale.low;
  const xy = (points, name, label) =>
    points.map((point) => ({
      x: placeOf(point),
      y: clamp(scale.to(by * point[name] - floor), scale.low - span, scale.high + span),
      count: countOf(point),
      tip: `${label}: ${shown(point, "median")} (${shown(point, "q05")} to ${shown(point, "q95")})`,
    }));

  const colour = styleOf(view.cell).borderColor;
  const datasets = [
    ...drawn.map((cell, i) => lineOf(cell, xy(lines[i], "median", nameOf(cell)), styleOf)),
    ...band(xy(banded, "q25"), xy(banded, "q75"), `${colour}48`),
    ...band(xy(banded, "q05"), xy(banded, "q95"), `${colour}22`),
  ];
  const of = /^\w+$/.test(name) || (by > 0 && floor === 0) ? name : `(${name})`;
  const title = by < 0 ? `${floor === 0 ? "−" : `${plainText(-floor)} − `}${of}`
    : floor === 0 ? of : `${of} ${floor < 0 ? "+" : "−"} ${plainText(Math.abs(floor))}`;
  return plot(`Quantiles of ${name} against ${against}`, datasets, {
    ...tips((point) => `${whole(point.count)} ${against}: median (5% to 95%)`),
    scales: {
      x: countAxis(against, lines, idleCount(lines)),
      y: { ...valueAxis(title, scale), reverse: by < 0 },
    },
  });
}

function showCurves() {
  const { quantity, buttons } = quantityPart(({ curves }) => cellsToDraw(view.scenario, curves.iterations).length > 0);
  if (view.scenario.best.runs === 0) return show("curves");
  if (!quantity) {
    return show("curves", aside(quantities[0].curves.iterations.size === 0
      ? `There are no curves, as the study recorded no trajectory that gives ${view.scenario.of}.`
      : "The page holds no curves for this scenario. Select it with --where for a page that does."));
  }
  const axes = Object.keys(quantity.curves).filter((axis) => quantity.curves[axis].size > 0);
  const against = axes.includes(view.against) ? view.against : axes[0];
  const drawn = cellsToDraw(view.scenario, quantity.curves[against]);
  const styleOf = stylesFor(drawn);
  const switchAxis = (i) => {
    view.against = axes[i];
    showCurves();
  };
  const { cell } = view.cell, [first] = quantity.curves[against].get(cell) ?? [];
  show("curves",
    heading("Along the runs", buttons, choices(axes, axes.indexOf(against), switchAxis)),
    (quantity.share ? sharePlot : curvePlot)(drawn, quantity, against, styleOf),
    cellKey(drawn, styleOf),
    note(`Lines are ${quantity.share ? "shares" : "medians"}. `,
      !first ? [`The page holds no curve for cell ${cell}; `, commandFor("curves", quantity), " prints it. "]
        : !quantity.share ? `The bands hold the middle 50% and 90% of the runs of cell ${cell}. `
        : "share_low" in first && `The band is the exact 95% interval of cell ${cell}. `,
      "A run that has stopped keeps its last value. ",
      view.scenario.ranked.length > 1 && "Click any cell on the page to see its bands."));
}
