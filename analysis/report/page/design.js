// The ranges of a design: which part of each to use, and the pair that interacts most.

const rangeNamed = (group, name) => group.sampled.find((range) => range.name === name);
const rangeScale = ({ from, to, log }) => {
  const onScale = log ? Math.log10 : (value) => value;
  return { log, to: onScale, from: log ? (at) => 10 ** at : onScale, low: onScale(from), high: onScale(to) };
};
// For the edges of slices and parts, which are no more exact than that.
const edgeText = (range, value) =>
  plainText(range.whole || value === range.from || value === range.to ? value : +value.toPrecision(range.digits - 1));
const spanText = (range, from, to) => (from === to ? edgeText(range, from) : intervalText(from, to, 0, (end) => edgeText(range, end)));

// [label, cells] for up to eight slices of a range, of equal width on its scale.
function slicesOf(range, list) {
  const count = 8, scale = rangeScale(range);
  const valueOf = (cell) => range.values[cell.position];
  const bySlice = groupBy(list.filter((cell) => valueOf(cell) !== null),
    (cell) => clamp(Math.floor(count * fraction(scale, valueOf(cell))), 0, count - 1));
  const edge = (i) => (i === 0 ? range.from : i === count ? range.to : scale.from(scale.low + (i / count) * (scale.high - scale.low)));
  return [...bySlice].sort(([a], [b]) => a - b).map(([i, own]) => {
    const ends = range.whole ? [least(own.map(valueOf)), most(own.map(valueOf))] : [edge(i), edge(i + 1)];
    return [spanText(range, ...ends), own];
  });
}

function rangeAxis(range) {
  const scale = rangeScale(range), ticks = new Map(ticksOf(scale, 4));
  if (ticks.size < 2) ticks.set(scale.low, plainText(range.from)).set(scale.high, plainText(range.to));
  return linearAxis(range.name, {
    min: scale.low,
    max: scale.high,
    afterBuildTicks: (axis) => (axis.ticks = [...ticks.keys()].sort((a, b) => a - b).map((value) => ({ value }))),
    ticks: { callback: (at) => ticks.get(at), maxRotation: 0, font: { size: 11 } },
  });
}

// The row's own ends are those that --where has left.
function partRow(sampled, row) {
  const margin = sampled.whole ? 0.5 : 0;
  const scale = rangeScale({ from: row.from - margin, to: row.to + margin, log: sampled.log });
  const part = (from, to, style) => range(fraction(scale, from - margin), fraction(scale, to + margin), style);
  const words = (from, to) => (from <= row.from && to >= row.to ? "anywhere" : spanText(sampled, from, to));
  return [
    html("span", { title: row.option }, html("b", {}, row.option)),
    html("div", {},
      html("div", { class: "track searched sampled" },
        part(row.safe_from, row.safe_to),
        part(row.best_from, row.best_to, "background:var(--best)")),
      html("div", { class: "ends" }, [edgeText(sampled, row.from), sampled.log && "log scale", edgeText(sampled, row.to)].map((text) => html("span", {}, text)))),
    html("span", {}, "near the best: ", html("b", {}, words(row.best_from, row.best_to)), html("br"),
      html("span", { class: "soft" }, `safe: ${words(row.safe_from, row.safe_to)}`)),
  ];
}

function rangeParts(group, rows, of) {
  const [{ safe_from, safe_lost, best_median, all_median }] = rows;
  if (Number.isNaN(safe_from)) return html("div", {}, html("p", { class: "figure" }, "None"), html("p", { class: "lost" }, "Every part of the ranges loses too many runs."));
  const { best } = view.scenario;
  const leaves = (row) => {
    const value = rangeNamed(group, row.option).values[best.position] ?? NaN;
    return value < row.best_from || value > row.best_to;
  };
  const left = best.group === group && Number.isFinite(best.value) ? rows.filter(leaves).map((row) => row.option) : [];
  const digits = digitsOf(best_median, best_median - all_median);
  return html("div", {},
    html("h3", {}, "What part of each range to use"),
    html("div", { class: "bars leeways" }, rows.map((row) => partRow(rangeNamed(group, row.option), row))),
    key([["var(--best)", "near the best"], ["var(--tied)", "safe"], rows.some((row) => row.safe_from > row.from || row.safe_to < row.to) && ["var(--lost)", "loses runs"]].filter(Boolean)),
    html("p", { class: "certainty" },
      `With every option near the best, a typical cell's ${of} is `, html("b", {}, valueText(best_median, digits)),
      `, against ${valueText(all_median, digits)} over the whole ranges. `,
      `With every option in its safe part, ${safe_lost > 0 ? `${percent(safe_lost)} of the runs are` : "no run is"} lost.`,
      left.length > 0 && ` The best single cell, ${best.cell}, lies outside the dark part of ${left.join(" and ")}.`));
}

function pairMap(group, rows, [pair], sign) {
  const axisOf = (side) => {
    const sampled = rangeNamed(group, rows[0][side]);
    const edges = [...new Map(rows.map((row) => [row[`${side}_from`], row[`${side}_to`]]))];
    const scale = rangeScale(sampled);
    const label = ([from, to]) => (sampled.whole ? spanText(sampled, from, to).replace(" to ", "–") : edgeText(sampled, scale.from((scale.to(from) + scale.to(to)) / 2)));
    return { name: sampled.name, labels: edges.map(label), levelOf: (row) => edges.findIndex(([from]) => from === row[`${side}_from`]) };
  };
  const [across, down] = [axisOf("x"), axisOf("y")];
  const tiles = rows.map((row) => ({ at: [across.levelOf(row), down.levelOf(row)], value: row.effect, lost: row.diverged + row.failed, runs: row.runs }));
  const losses = rows.map((row) => sign * row.effect).filter(Number.isFinite);
  const [best, worst] = [least(losses), most(losses)];
  const text = (effect) => (rows[0].scale === "linear" || Number.isNaN(effect) ? number(effect, 2) : effect.toFixed(2).replace(/^-(0\.00)$/, "$1").replace("-", "−"));
  const colours = { of: (effect) => rampColour(valueRamp, (sign * effect - best) / (worst - best) || 0), text };
  const share = percentInterval(pair.interaction, pair.interaction_low, pair.interaction_high);
  return html("div", {},
    html("h3", {}, pair.interaction_low > 0 ? `${pair.option} and ${pair.other} interact most` : "No pair is shown to interact"),
    heatMap({ across, down, tiles }, {}, colours),
    note(`${pair.option} and ${pair.other} both have a part in ${share} of the variance. `,
      `Each tile is the mean effect about those two values, on the ${rows[0].scale} scale. Dark is better`,
      tiles.some(({ lost }) => lost > 0) ? ", and a red corner marks lost runs." : "."));
}

function showRanges(found, sign) {
  const designs = new Set(rowsOf(found.ranges).map(groupKey));
  const { anchor, buttons } = solverPart((cell) => designs.has(groupKey(cell.group)));
  if (!anchor) return show("ranges");
  const { group } = anchor;
  const order = rowsFor(group, found.indices).map((row) => row.option);
  const ranges = rowsFor(group, found.ranges).sort((a, b) => order.indexOf(a.option) - order.indexOf(b.option));
  const map = rowsFor(group, found.map);
  show("ranges",
    heading(solvers.length > 1 && !buttons ? `The ranges of ${group.solver}` : "The ranges", buttons),
    html("div", { class: map.length > 0 ? "halves" : "" },
      rangeParts(group, ranges, replaced(found.rangesOf, data.result, view.scenario.result)),
      map.length > 0 && pairMap(group, map, rowsFor(group, found.pairs), sign)),
    note("The parts hold together, as one box. ",
      group.axes.length > 0 && `They are taken over all values of ${group.axes.map(({ name }) => name).join(" and ")}; --where picks one. `,
      "It leaves out slices of a range that lose over 5% of their runs, and for the best also those that are plainly worse. Another good region may lie outside it."));
}
