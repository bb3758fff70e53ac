// Sobol indices and main effects.

const groupKey = ({ problem, solver }) => JSON.stringify([problem, solver]);
const rowsFor = (group, table) => rowsOf(table).filter((row) => row.problem === group.problem && row.solver === group.solver);

function indexBars(rows) {
  const top = most([0.01, ...rows.flatMap((row) => [row.total, row.total_high, row.first_order]).filter(Number.isFinite)]);
  const bar = (value, low, high, colour) =>
    html("div", { class: "track", title: percentInterval(value, low, high) },
      value >= 0 && html("i", { class: "bar", style: `width:${place(value / top)};background:${colour}` }),
      range(low / top, high / top));
  const row = (one) => {
    const noise = one.option === "(noise)";
    return [
      html("span", { class: noise ? "soft" : "" }, noise ? "noise" : html("b", {}, one.option)),
      html("div", { style: "padding:2px 0" },
        !noise && bar(one.first_order, one.first_low, one.first_high, "var(--best)"),
        bar(one.total, one.total_low, one.total_high, noise ? "var(--worse)" : "var(--tied)")),
      html("span", { class: "soft" }, noise ? percent(one.total) : `${percent(one.first_order)} / ${percent(one.total)}`),
    ];
  };
  return html("div", {},
    html("h3", {}, "Share of the variance"),
    html("div", { class: "bars" }, rows.map(row)),
    key([["var(--best)", "alone"], ["var(--tied)", "with its interactions"]]));
}

function levelAxis(option, rows) {
  const step = Math.ceil(rows.length / 6);
  return linearAxis(option, {
    min: -0.3,
    max: rows.length - 0.7,
    grid: { display: false },
    afterBuildTicks: (axis) => (axis.ticks = rows.map((_, value) => ({ value })).filter(({ value }) => value % step === 0)),
    ticks: { callback: (x) => rows[x].value, maxRotation: 0, font: { size: 11 } },
  });
}

function effectPlots(group, rows, order, sign) {
  const ends = rows.flatMap((row) => [row.effect, row.ci_low, row.ci_high]).filter(Number.isFinite);
  const byOption = groupBy(rows, (row) => row.option);
  const effectPlot = (option) => {
    const own = byOption.get(option).map((row) => ({ ...row, value: asTyped(option, row.value) }));
    const tip = ({ effect, ci_low, ci_high }) => {
      const digits = intervalDigits(effect, ci_low, ci_high);
      return `${number(effect, digits)} (${intervalText(ci_low, ci_high, digits)})`;
    };
    const sampled = rangeNamed(group, option);
    const placeOf = (row, i) => (sampled ? { x: rangeScale(sampled).to(row.at), label: spanText(sampled, row.from, row.to) } : { x: i, label: row.value });
    const xy = (name) => own.map((row, i) => ({ ...placeOf(row, i), y: row[name], tip: tip(row) }));
    const datasets = [
      { ...seriesStyle(0), data: xy("effect"), borderWidth: 2, pointRadius: own.length > 20 || (sampled && own.length > 4) ? 0 : 3 },
      ...band(xy("ci_low"), xy("ci_high"), `${palette[0]}30`),
    ];
    return plot(`Main effect of ${option}`, datasets, {
      ...tips((point) => `${option} = ${point.label}`),
      scales: {
        x: sampled ? rangeAxis(sampled) : levelAxis(option, own),
        y: linearAxis("", { suggestedMin: least(ends), suggestedMax: most(ends), ticks: { maxTicksLimit: 6, font: { size: 11 } } }),
      },
    }, "small");
  };
  return html("div", {},
    html("h3", {}, `Main effects: ${sign > 0 ? "lower" : "higher"} is better`),
    html("div", { class: "effects" }, order.filter((option) => byOption.has(option)).map(effectPlot)));
}

// Where many runs are lost: the total indices for being lost, and among the survivors.
function partBars(title, rows, part) {
  const row = (one) => [
    html("span", {}, one.option === "(noise)" ? "noise" : html("b", {}, one.option)),
    html("div", { class: "track" },
      html("i", { class: "bar", style: `width:${place(one[part])};background:var(--${part === "survival" ? "lost" : "tied"})` }),
      range(one[`${part}_low`], one[`${part}_high`])),
    html("span", { class: "soft" }, percent(one[part])),
  ];
  const known = rows.filter((one) => one[part] >= 0);
  return known.length > 0 && html("div", {}, html("h3", {}, title), html("div", { class: "bars" }, known.map(row)));
}

// The other warnings of `sensitivity` head the page.
const isOfGroup = (warning) => data.groups.some(({ problem, solver }) => warning.startsWith(`${problem}/${solver}`));

function showSensitivity() {
  if (data.finalists) {
    return show("sensitivity", !data.tuning && aside(
      "These cells look like the finalists of an earlier monro tune. They are too few and too alike to weigh the options by. Tuning again gives the winner and its ranges here."));
  }
  const ranking = view.ranking.sensitivity ? view.ranking : data.rankings[0];
  const found = ranking.sensitivity;
  showRanges(found, signOf(ranking));
  const indicesByGroup = groupBy(rowsOf(found.indices), groupKey);
  const { anchor, buttons } = solverPart((cell) => indicesByGroup.has(groupKey(cell.group)));
  if (!anchor) return show("sensitivity", found.leftOut.length > 0 && aside(`Which options matter cannot be told. ${found.leftOut.join(" ")}`));
  const { group } = anchor;
  const indices = indicesByGroup.get(groupKey(group));
  const title = heading(solvers.length > 1 && !buttons ? `Which options of ${group.solver} matter` : "Which options matter", buttons);
  const of = replaced(found.of, data.result, view.scenario.result);
  const parts = [partBars("Survival: which options lose runs", indices, "survival"), partBars("Quality: which matter to the survivors", indices, "quality")];
  show("sensitivity", title,
    html("div", { class: "split" },
      indexBars(indices),
      effectPlots(group, rowsFor(group, found.effects), indices.map((row) => row.option), signOf(ranking))),
    parts.some(Boolean) && html("div", { class: "halves", style: "margin-top:14px" }, parts),
    note(
      `First-order and total Sobol indices over ${group.sampled.length > 0 ? "the ranges, from " : ""}the ${counted(group.cells.length, "cell")} of ${group.solver} on ${group.problem}, with ${level} intervals. `,
      indices[0].scale === "log"
        ? `They are of log₁₀ of the ${of}, so an effect of −1 is ten times lower than the average.`
        : indices[0].scale === "linear" ? `They are of the ${of} itself.`
        : `They are of the rank of the ${of}, from 0 for the lowest to 1, with lost runs as the worst.`),
    group.sampled.length > 0 && found.advice && note(found.advice),
    found.warnings.filter(isOfGroup).map((text) => html("p", { class: "note lost" }, text)));
}
