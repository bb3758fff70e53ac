// A heat map for each pair of swept options.

const mapKinds = [
  { label: "Others at their best", text: "the best cell with those two values" },
  { label: "Others held fixed", text: "the cell that is otherwise like the chosen one", fixed: true },
  { label: "Share lost", lost: true },
];
const valueRamp = [[11, 48, 102], [29, 104, 176], [92, 172, 208], [184, 224, 214], [248, 247, 222]];
const lostRamp = [[250, 247, 243], [250, 208, 168], [233, 124, 78], [158, 36, 27]];

function rampColour(ramp, at) {
  const position = clamp(at, 0, 1) * (ramp.length - 1);
  const i = Math.min(Math.floor(position), ramp.length - 2);
  const mixed = ramp[i].map((from, c) => Math.round(from + (ramp[i + 1][c] - from) * (position - i)));
  return { fill: `rgb(${mixed})`, dark: 0.3 * mixed[0] + 0.59 * mixed[1] + 0.11 * mixed[2] < 140 };
}

// The tiles of one map. Options that set the task stay as in the chosen cell, unless they are its axes.
function mapTiles(across, down, kind) {
  const { group } = view.cell;
  const held = group.axes.filter((axis) => axis !== across && axis !== down && (axis.task || kind.fixed));
  const alike = (cell, axis) =>
    levelOf(cell, axis) === levelOf(view.cell, axis) || levelOf(cell, axis) < 0 || levelOf(view.cell, axis) < 0;
  const shown = group.cells.filter((cell) =>
    levelOf(cell, across) >= 0 && levelOf(cell, down) >= 0 && held.every((axis) => alike(cell, axis)));
  const byTile = groupBy(shown, (cell) => levelOf(cell, across) * down.labels.length + levelOf(cell, down));
  return [...byTile.values()].map((own) => {
    const cell = own.reduce((a, b) => (b.rank < a.rank ? b : a));
    const counts = kind.lost ? own : [cell];
    const [lost, runs] = [sum(counts, (one) => one.lost), sum(counts, (one) => one.runs)];
    return { cell, lost, runs, value: kind.lost ? lost / runs : cell.value };
  });
}

// Values that crowd get more digits while neighbours read alike and there is room.
function tileDigits({ across, down, tiles }, fewest, room) {
  const placeOf = ({ cell }, right = 0, up = 0) => `${levelOf(cell, across) + right},${levelOf(cell, down) + up}`;
  const values = new Map(tiles.map((tile) => [placeOf(tile), tile.value]));
  const pairs = tiles.flatMap((tile) => [placeOf(tile, 1, 0), placeOf(tile, 0, 1)].map((at) => [tile.value, values.get(at)]))
    .filter(([a, b]) => Math.abs(a - b) > 1e-13 * Math.abs(a));
  const alike = (digits) => pairs.some(([a, b]) => number(a, digits) === number(b, digits));
  const fits = (digits) => tiles.every(({ value }) => number(value, digits).length < room);
  let digits = fewest;
  while (fewest > 2 && digits < mostDigits && alike(digits) && fits(digits + 1)) ++digits;
  return digits;
}

function heatMap({ across, down, tiles }, kind, colourOf, fewestDigits) {
  const short = (text) => (text.length > 14 ? `${text.slice(0, 13)}…` : text);
  const longest = (axis) => most(axis.labels.map((label) => short(label).length));
  const [width, left, top] = [370, 28 + 6.5 * longest(down), 2];
  const w = (width - left) / across.labels.length;
  const h = Math.min(32, 300 / down.labels.length);
  const bottom = top + h * down.labels.length;
  const gap = Math.min(w, h) > 8 ? 2 : -0.3;
  const digits = tileDigits({ across, down, tiles }, fewestDigits, (w - 4) / 6.6);

  const tile = ({ cell, lost, runs, value }) => {
    const [x, y] = [left + w * levelOf(cell, across), bottom - h * (levelOf(cell, down) + 1)];
    const { fill: colour, dark } = colourOf(value);
    const text = kind.lost ? percent(value) : number(value, digits);
    const corner = Math.min(9, w / 2, h / 2);
    const what = kind.lost ? "" : `cell ${cell.cell}, ${nameOf(cell)}: ${view.ranking.name} ${number(value, Math.max(digits + 1, ownDigits(cell)))}, ${cell.verdict}, `;
    return svg("g", { onclick: () => lookAt(cell) },
      svg("title", {}, `${what}lost ${whole(lost)} of ${counted(runs, "run")}`),
      svg("rect", { x, y, width: w - gap, height: h - gap, rx: Math.max(gap, 0), fill: colour }),
      !kind.lost && lost > 0 && Number.isFinite(value) &&
        svg("path", { d: `M${x + w - gap} ${y}v${corner}l${-corner} ${-corner}z`, fill: "var(--lost)" }),
      w > 6.6 * text.length + 4 && h > 14 &&
        svg("text", { x: x + w / 2 - 1, y: y + h / 2 + 3, "text-anchor": "middle", fill: dark ? "#fff" : "var(--ink)" }, text));
  };
  const frame = tiles.some(({ cell }) => cell === view.cell) && !kind.lost &&
    svg("rect", {
      x: left + w * levelOf(view.cell, across) - 1, y: bottom - h * (levelOf(view.cell, down) + 1) - 1,
      width: w, height: h, rx: 3, fill: "none", stroke: "#f2a91e", "stroke-width": 2.5,
    });
  const ticks = (axis, room, size, position) =>
    axis.labels.map((label, i) => i % Math.ceil(size / room) === 0 && svg("text", position(i + 0.5), short(label)));
  const centred = { class: "axis", "text-anchor": "middle" };
  return svg("svg", { viewBox: `0 0 ${width + 6} ${bottom + 36}`, role: "img", "aria-label": `${across.name} against ${down.name}` },
    tiles.map(tile),
    frame,
    ticks(across, w, 6.5 * longest(across) + 4, (at) => ({ x: left + w * at, y: bottom + 13, "text-anchor": "middle" })),
    ticks(down, h, 14, (at) => ({ x: left - 6, y: bottom - h * at + 3, "text-anchor": "end" })),
    svg("text", { ...centred, x: (left + width) / 2, y: bottom + 30 }, across.name),
    svg("text", { ...centred, transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, down.name));
}

// One scale for all maps. The worst tenth shares the last colour, or it would take all the contrast.
function valueColours(maps) {
  const sign = signOf(view.ranking);
  const values = maps.flatMap(({ tiles }) => tiles.map((tile) => sign * tile.value)).filter(Number.isFinite).sort((a, b) => a - b);
  const kept = values.slice(0, Math.ceil(0.9 * values.length));
  // Values that crowd together far from 0 are coloured by how far they are from the best.
  const step = (kept.find((value) => value > kept[0]) ?? Infinity) - kept[0];
  const crowded = Math.abs(kept[0]) > 30 * (kept[kept.length >> 1] - kept[0]) && step < Infinity;
  const floor = crowded ? kept[0] - step : 0;
  const scale = scaleFor(kept.map((value) => value - floor));
  const digits = crowded ? digitsOf(kept[0], kept[kept.length >> 2] - floor) : 2;
  const end = (at) => number(sign * (scale.from(at) + floor), digits);
  return {
    digits,
    ramp: valueRamp,
    ends: [end(scale.low), `${end(scale.high)} or ${sign > 0 ? "more" : "less"}${scale.log ? `, log scale${crowded ? (sign > 0 ? " above the lowest" : " below the highest") : ""}` : ""}`],
    of: (value) => (sign * value === Infinity ? { fill: "#f3cfc7" } : rampColour(valueRamp, fraction(scale, sign * value - floor))),
  };
}

function showMaps() {
  const { axes } = view.cell.group;
  if (data.tuning || !view.scenario.leaders.some((cell) => cell.group.axes.length > 1)) return show("maps");
  const kinds = mapKinds.filter((kind) =>
    kind.lost ? view.cell.group.cells.some((cell) => cell.lost > 0) : !kind.fixed || axes.length > 2);
  const kind = kinds.includes(mapKinds[view.map]) ? mapKinds[view.map] : kinds[0];
  const maps = axes.flatMap((first, i) =>
    axes.slice(i + 1).map((second) => {
      const [across, down] = second.labels.length > first.labels.length ? [second, first] : [first, second];
      return { across, down, tiles: mapTiles(across, down, kind) };
    })).filter(({ tiles }) => tiles.length > 0);
  const colours = kind.lost
    ? { ramp: lostRamp, ends: ["0%", "100%"], of: (share) => rampColour(lostRamp, share) }
    : valueColours(maps);
  const colourOf = (value) => (Number.isNaN(value) ? { fill: "var(--paper)" } : colours.of(value));
  const switchKind = (i) => {
    view.map = mapKinds.indexOf(kinds[i]);
    showMaps();
  };
  const gradient = `background:linear-gradient(to right,${colours.ramp.map((rgb) => `rgb(${rgb})`)})`;
  show("maps",
    heading("Pairs of options", solverChoices(), choices(kinds.map(({ label }) => label), kinds.indexOf(kind), switchKind)),
    maps.length === 0 ? html("p", { class: "soft" }, `${view.cell.group.solver} has no pair of swept options.`) : [
      html("div", { class: "tiles" }, maps.map((map) => heatMap(map, kind, colourOf, colours.digits))),
      note(colours.ends[0], html("span", { class: "ramp", style: gradient }), `${colours.ends[1]}. `,
        kind.lost ? "Share of the runs that diverged or failed, over all cells with those two values."
          : `${capitalised(view.scenario.words)} of ${kind.text}. The frame marks cell ${view.cell.cell}, and a red corner lost runs.`),
    ]);
}
