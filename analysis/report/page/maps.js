// A heat map for each pair of swept options.

const mapKinds = [
  { label: "Others at their best", text: "the best cell with those two values" },
  { label: "Others held fixed", text: "the cell that is otherwise like the chosen one", fixed: true },
  { label: "Share lost", lost: true },
];
const valueRamp = [[11, 48, 102], [29, 104, 176], [92, 172, 208], [184, 224, 214], [248, 247, 222]];
const lostRamp = [[250, 247, 243], [250, 208, 168], [233, 124, 78], [158, 36, 27]];
const letterWidth = 6.8;

function rampColour(ramp, at) {
  const position = clamp(at, 0, 1) * (ramp.length - 1);
  const i = Math.min(Math.floor(position), ramp.length - 2);
  const mixed = ramp[i].map((from, c) => Math.round(from + (ramp[i + 1][c] - from) * (position - i)));
  return { fill: `rgb(${mixed})`, dark: 0.3 * mixed[0] + 0.59 * mixed[1] + 0.11 * mixed[2] < 140 };
}

// The tiles of one map. Options that set the task stay as in `anchor`, unless they are its axes.
function mapTiles(anchor, across, down, kind) {
  const { group } = anchor;
  const held = group.axes.filter((axis) => axis !== across && axis !== down && (axis.task || kind.fixed));
  const alike = (cell, axis) =>
    levelOf(cell, axis) === levelOf(anchor, axis) || levelOf(cell, axis) < 0 || levelOf(anchor, axis) < 0;
  const shown = group.cells.filter((cell) =>
    levelOf(cell, across) >= 0 && levelOf(cell, down) >= 0 && held.every((axis) => alike(cell, axis)));
  const byTile = groupBy(shown, (cell) => levelOf(cell, across) * down.labels.length + levelOf(cell, down));
  return [...byTile.values()].map((own) => {
    const cell = bestOf(own);
    const counts = kind.lost ? own : [cell];
    const [lost, runs] = [sum(counts, (one) => one.lost), sum(counts, (one) => one.runs)];
    return { cell, at: [levelOf(cell, across), levelOf(cell, down)], lost, runs, value: kind.lost ? lost / runs : cell.value };
  });
}

// Numbers keep three digits and texts their two ends, as far as they still read differently.
function tickLabels({ labels }) {
  const rounded = labels.map((label) => label.replace(/(?<![\w.])\d*\.\d{4,}(?![\w.])/g, (text) => +Number(text).toPrecision(3)));
  const distinct = new Set(rounded).size === labels.length ? rounded : labels;
  return distinct.map((text) => (text.length > 25 ? `${text.slice(0, 12)}…${text.slice(-12)}` : text));
}

const star = (x, y, size) =>
  svg("path", {
    class: "star",
    transform: `translate(${x} ${y}) scale(${size})`,
    d: "M0-1L.26-.36.95-.31.42.14.59.81 0 .44-.59.81-.42.14-.95-.31-.26-.36z",
  });

// A tile is `at` two levels, and may stand for a `cell`.
function heatMap({ across, down, tiles }, kind, colours) {
  const [xLabels, yLabels] = [tickLabels(across), tickLabels(down)];
  const widest = (texts) => letterWidth * most(texts.map((text) => text.length));
  const textWidth = widest(tiles.map(({ value }) => colours.text(value))) + 6;
  const [left, top] = [Math.max(widest(yLabels) + 8, widest(xLabels) > 60 ? 50 : 0), 24];
  const room = document.querySelector("main").clientWidth - 110 - left;
  const w = Math.min(Math.max(textWidth + 8, Math.min(widest(xLabels) + 8, 90), 56), Math.max(room, 200) / xLabels.length);
  const h = Math.min(30, 420 / yLabels.length);
  const [right, bottom] = [left + w * xLabels.length, top + h * yLabels.length];
  const gap = Math.min(w, h) > 8 ? 2 : -0.3;
  const written = w >= textWidth && h > 14;
  const cornerAt = ([column, row]) => [left + w * column, bottom - h * (row + 1)];
  const cornerOf = (cell) => cornerAt([levelOf(cell, across), levelOf(cell, down)]);

  const tile = ({ cell, at, lost, runs, value }) => {
    const [x, y] = cornerAt(at);
    const { fill: colour, dark } = Number.isNaN(value) ? { fill: "var(--paper)" } : colours.of(value);
    const corner = Math.min(9, w / 2, h / 2);
    const what = kind.lost || !cell ? "" : `cell ${cell.cell}, ${nameOf(cell)}: ${view.ranking.name} ${valueText(value, ownDigits(cell))}, ${cell.verdict}, `;
    return svg("g", cell ? { onclick: () => lookAt(cell) } : { style: "cursor:auto" },
      svg("title", {}, `${what}lost ${whole(lost)} of ${counted(runs, "run")}`),
      svg("rect", { x, y, width: w - gap, height: h - gap, rx: Math.max(gap, 0), fill: colour }),
      !kind.lost && lost > 0 && Number.isFinite(value) &&
        svg("path", { d: `M${x + w - gap} ${y}v${corner}l${-corner} ${-corner}z`, fill: "var(--lost)" }),
      written && svg("text", { x: x + w / 2 - 1, y: y + h / 2 + 3, "text-anchor": "middle", fill: dark ? "#fff" : "var(--ink)" }, colours.text(value)));
  };
  const frame = ([x, y]) => svg("rect", { class: "frame", x: x - 1, y: y - 1, width: w, height: h, rx: 3 });
  // Where the task varies along an axis, each task has a best of its own.
  const bests = [...groupBy(tiles.flatMap(({ cell }) => cell ?? []), scenarioOf).values()]
    .filter((own) => own.length > 1).map(bestOf).filter((cell) => Number.isFinite(cell.value));
  const starOf = ([x, y]) => (written ? star(x + 2, y + 2, 8) : star(x + (w - gap) / 2, y + (h - gap) / 2, 8));

  const slanted = widest(xLabels) + 4 > w;
  const ticks = (labels, size, position) =>
    labels.map((label, i) => i % Math.ceil(15 / size) === 0 && svg("text", position(i + 0.5), label));
  const below = bottom + (slanted ? 0.7 * widest(xLabels) + 26 : 30);
  const width = Math.max(right + 4, 1.15 * widest([down.name]), (left + right + 1.15 * widest([across.name])) / 2);
  return svg("svg", { width, viewBox: `0 0 ${width} ${below + 5}`, role: "img", "aria-label": `${across.name} against ${down.name}` },
    tiles.map(tile),
    !kind.lost && [tiles.some(({ cell }) => cell === view.cell) && frame(cornerOf(view.cell)), bests.map(cornerOf).map(starOf)],
    ticks(xLabels, w, (at) => ({
      transform: `translate(${left + w * at} ${bottom + (slanted ? 9 : 13)})${slanted ? " rotate(-45)" : ""}`,
      "text-anchor": slanted ? "end" : "middle",
    })),
    ticks(yLabels, h, (at) => ({ x: left - 6, y: bottom - h * at + 3, "text-anchor": "end" })),
    svg("text", { class: "axis", "text-anchor": "middle", x: (left + right) / 2, y: below }, across.name),
    svg("text", { class: "axis", x: 0, y: 12 }, down.name));
}

// One scale for all maps. The worst tenth shares the last colour, or it would take all the contrast.
function valueColours(maps) {
  const { share } = view.ranking, sign = signOf(view.ranking);
  const losses = maps.flatMap(({ tiles }) => tiles.map((tile) => sign * tile.value)).filter(Number.isFinite).sort((a, b) => a - b);
  const kept = share ? losses : losses.slice(0, Math.ceil(0.9 * losses.length));
  const [best, worst] = [kept[0] ?? NaN, kept.at(-1) ?? NaN];
  const gaps = kept.map((loss) => loss - best).filter((gap) => gap > 0);
  const plain = scaleFor(kept, !share);
  // Values that crowd at the best, far from 0 or beside a few wild ones, are coloured by their gap to it.
  const crowded = !share && !plain.log && gaps[gaps.length >> 1] < 0.25 * gaps.at(-1);
  const small = gaps[Math.floor(gaps.length / 10)];
  const at = crowded ? (loss) => Math.log1p((loss - best) / small) / Math.log1p(gaps.at(-1) / small) : (loss) => fraction(plain, loss);
  const digits = plain.log || !(Math.abs(best) > 3 * small) ? 2 : digitsOf(best, gaps[gaps.length >> 2]);
  const asGaps = digits > 5 && !share;
  const gapText = (gap) => (gap > 0 ? "+" : "") + number(gap, 2);
  const own = (value) => valueText(value, Math.abs(value) > 30 * Math.abs(best) && !share ? 2 : digits);
  return {
    ramp: valueRamp,
    ends: [own(sign * best), `${own(sign * worst)}${share ? "" : ` or ${sign > 0 ? "more" : "less"}`}`],
    remark: (crowded ? ", on a log scale of the gap to the best" : plain.log ? ", on a log scale" : "") +
      (asGaps ? `. Each tile gives its difference from ${own(sign * best)}` : ""),
    of: (value) => (sign * value === Infinity ? { fill: "#f3cfc7" } : rampColour(valueRamp, at(sign * value) || 0)),
    text: (value) => (asGaps && Number.isFinite(value) ? gapText(value - sign * best) : own(value)),
  };
}

function mapsOf(anchor, kind) {
  const { axes } = anchor.group;
  return axes.flatMap((first, i) =>
    axes.slice(i + 1).map((second) => {
      const [across, down] = second.labels.length > first.labels.length ? [second, first] : [first, second];
      return { across, down, tiles: mapTiles(anchor, across, down, kind) };
    })).filter(({ tiles }) => tiles.length > 0);
}

function showMaps() {
  const hasMaps = (cell) => cell.group.axes.length > 1 && cell.group.cells.some(({ runs }) => runs > 0);
  const { anchor, buttons } = solverPart(hasMaps);
  if (data.tuning || !anchor) return show("maps");
  const sampled = anchor.group.sampled.length > 0, hasOthers = sampled || anchor.group.axes.length > 2;
  const kinds = mapKinds.filter((kind) =>
    kind.lost ? anchor.group.cells.some((cell) => cell.lost > 0)
      : anchor.group.cells.some((cell) => Number.isFinite(cell.value)) && (!kind.fixed || (hasOthers && !sampled)));
  const kind = kinds.includes(mapKinds[view.map]) ? mapKinds[view.map] : kinds[0];
  const maps = kind ? mapsOf(anchor, kind) : [];
  if (maps.length === 0) return show("maps");
  const colours = kind.lost
    ? { ramp: lostRamp, ends: ["0%", "100%"], of: (share) => rampColour(lostRamp, share), text: percent }
    : valueColours(maps);
  const switchKind = (i) => {
    view.map = mapKinds.indexOf(kinds[i]);
    showMaps();
  };
  const gradient = `background:linear-gradient(to right,${colours.ramp.map((rgb) => `rgb(${rgb})`)})`;
  const tiles = maps.flatMap((map) => map.tiles);
  const marks = ["The star marks the best",
    tiles.some(({ cell }) => cell === view.cell) && `the frame cell ${view.cell.cell}`,
    tiles.some(({ lost }) => lost > 0) && "a red corner lost runs"];
  show("maps",
    heading(solvers.length > 1 && !buttons ? `Pairs of options of ${anchor.group.solver}` : "Pairs of options",
      buttons, choices(kinds.map(({ label, lost }) => (lost || hasOthers ? label : "Result")), kinds.indexOf(kind), switchKind)),
    html("div", { class: "maps" }, maps.map((map) => heatMap(map, kind, colours))),
    note(colours.ends[0], html("span", { class: "ramp", style: gradient }), colours.ends[1]),
    note(kind.lost ? "Share of the runs that diverged or failed, over all cells with those two values."
      : `${capitalised(view.scenario.words)} of ${hasOthers ? kind.text : "each cell"}${colours.remark}. ${marks.filter(Boolean).join(", ")}.`));
}
