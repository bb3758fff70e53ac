// The best settings of one scenario.

const withVerdict = (list, verdict) => list.filter((cell) => cell.verdict === verdict);

const ownDigits = (cell) => intervalDigits(cell.value, cell.value_low, cell.value_high);

// Enough for the first row's interval, and for neighbours to read differently. Those that are
// within rounding or a thousandth of their intervals may read the same.
function digitsFor(rows) {
  const differs = (cell, i) => {
    const width = cell.value_high - cell.value_low;
    return Math.abs(cell.value - rows[i].value) > Math.max(1e-13 * Math.abs(cell.value), Number.isFinite(width) ? width / 1000 : 0);
  };
  const alikeWith = (digits) =>
    rows.slice(1).some((cell, i) => differs(cell, i) && number(cell.value, digits) === number(rows[i].value, digits));
  let digits = ownDigits(rows[0]);
  while (digits < mostDigits && alikeWith(digits)) ++digits;
  return digits;
}

const settingChips = (settings) =>
  html("div", { class: "settings" }, settings.map(([name, value]) => html("div", {}, html("span", {}, name), html("b", {}, value))));

const figureWithInterval = ({ value, value_low, value_high }, digits, bounded, text = valueText) => [
  html("p", { class: "figure" }, text(value, digits)),
  html("p", { class: "soft" }, bounded ? `${level} interval ${intervalText(value_low, value_high, digits, text)}` : "Too few runs for an interval."),
];

const lossesText = (lost, runs) =>
  html("p", { class: lost > 0 ? "lost" : "soft" }, `${lost > 0 ? whole(lost) : "None"} of its ${counted(runs, "run")} diverged or failed.`);

function tieAdvice(tied) {
  const needed = tied.map((cell) => cell.replications_needed).filter(Number.isFinite).sort((a, b) => a - b);
  if (needed.length === 0) return null;
  const middle = (needed[needed.length >> 1] + needed[(needed.length - 1) >> 1]) / 2;
  const unit = 10 ** Math.max(0, Math.floor(Math.log10(middle)) - 1);
  return note(
    `About ${counted(unit * Math.ceil(middle / unit), "replication")} would separate ${tied.length === 1 ? "the two" : "half of the tied cells"}. `,
    "The best's own figure is optimistic, as luck helped to pick it.");
}

function certainty({ ranked, best }) {
  const others = ranked.length - 1;
  if (others === 0) return null;
  const [tied, riskier] = [withVerdict(ranked, "tied"), withVerdict(ranked, "riskier")];
  const worse = withVerdict(ranked, "worse").length;
  const lead = worse === others ? `It beats ${others === 1 ? "the other cell" : `all ${whole(others)} other cells`}`
    : tied.length === others ? "No other cell can be told from it"
    : tied.length === 0 ? `It beats ${whole(worse)} of the ${counted(others, "other cell")}`
    : `${whole(tied.length)} of the ${counted(others, "other cell")} cannot be told from it`;
  const parts = Object.entries(verdictColours)
    .map(([verdict, colour]) => [colour, verdict, withVerdict(ranked, verdict).length])
    .filter(([, , count]) => count > 0);
  return [
    html("p", { class: "certainty" }, html("b", {}, lead), ` at ${level} confidence`, ".",
      riskier.length > 0 && ` ${counted(riskier.length, "riskier cell")} end${riskier.length === 1 ? "s" : ""} better, but with too many lost runs.`),
    stack(parts, ranked.length),
    key(parts.map(([colour, verdict, count]) => [colour, `${whole(count)} ${verdict}`])),
    tieAdvice(tied),
  ];
}

function bestCard(scenario) {
  const { best, ranked } = scenario;
  if (!Number.isFinite(best.value)) {
    const why = best.runs === 0 ? "No run has finished yet."
      : ranked.every((cell) => cell.lost === cell.runs) ? "Every run diverged or failed."
      : `No cell has a finite ${scenario.words}: too many runs are lost, or the runs are too few.`;
    return html("div", {}, html("p", { class: "figure" }, "None"), html("p", {}, why));
  }
  const settings = settingsOf(best, false);
  if (solvers.length > 1 || settings.length === 0) settings.unshift(["solver", best.group.solver]);
  return html("div", {},
    settingChips(settings),
    html("p", { class: "soft" }, capitalised(`${scenario.words}${signOf(view.ranking) < 0 ? " (maximised)" : data.formula && ranked.length > 1 ? " (lowest first)" : ""}, cell ${best.cell}`)),
    figureWithInterval(best, ownDigits(best), signOf(view.ranking) > 0 ? best.value_low > -Infinity : best.value_high < Infinity),
    lossesText(best.lost, best.runs),
    certainty(scenario));
}

function rankingTable({ ranked, leaders, best }) {
  // Wherever they rank, each solver, the chosen cell and the close rivals that lost runs have a row.
  const rivals = ranked.filter((cell) => cell.lost > 0 && ["tied", "riskier"].includes(cell.verdict));
  const extra = [...leaders.slice(0, 12), view.cell, ...rivals.slice(0, 3)];
  const rows = [...new Set([...ranked.slice(0, view.rankingRows), ...extra])].sort((a, b) => a.rank - b.rank);
  const names = [...new Set(rows.flatMap((cell) => settingsOf(cell, false).map(([name]) => name)))];
  const endsOf = (list) => list.flatMap((cell) => [cell.value_low, cell.value, cell.value_high]);
  const { share } = view.ranking;
  const all = scaleFor(endsOf(rows), !share);
  const scale = padded(all.log || share ? all : zoomed(all, endsOf(rows.slice(0, 3))));
  const digits = digitsFor(rows);

  const interval = (cell) => {
    const colour = `background:${verdictColours[cell.verdict]}`;
    const at = (value) => fraction(scale, value);
    return html("div", { class: "track", title: intervalText(cell.value_low, cell.value_high, ownDigits(cell), valueText) },
      Number.isFinite(best.value) && html("i", { class: "mark", style: `left:${place(at(best.value))}` }),
      at(cell.value_low) < 1 && at(cell.value_high) >= 0 && range(at(cell.value_low), at(cell.value_high), colour),
      Number.isFinite(cell.value) && html("i", { class: at(cell.value) > 1 ? "dot beyond" : at(cell.value) < 0 ? "dot beyond short" : "dot", style: `left:${place(at(cell.value))};${colour}` }));
  };
  const row = (cell, i) => {
    const classes = [cell === view.cell && "chosen", i > 0 && cell.rank > rows[i - 1].rank + 1 && "skips"];
    const settings = new Map(settingsOf(cell, false));
    return html("tr", { class: classes.filter(Boolean).join(" "), onclick: () => lookAt(cell) },
      html("td", { class: "soft rank" }, cell.rank),
      html("td", { class: "id" }, html("span", { class: "narrow" }, "cell"), cell.cell),
      solvers.length > 1 && html("td", { class: "left" }, cell.group.solver),
      names.map((name) => html("td", { class: settings.has(name) ? "" : "wide" }, html("span", { class: "narrow" }, name), settings.get(name) ?? "–")),
      html("td", { class: "value" }, html("b", {}, valueText(cell.value, digits))),
      html("td", { class: "interval" }, interval(cell)),
      html("td", { class: cell.lost > 0 ? "lost" : "soft" }, html("span", { class: "narrow" }, "lost"), `${whole(cell.lost)}/${whole(cell.runs)}`),
      !share && html("td", { class: "soft wide" }, percent(cell.wins)),
      html("td", { class: "verdict" }, swatch(verdictColours[cell.verdict]), cell.verdict, isWinner(cell) && html("b", {}, ", winner")));
  };
  const tick = ([at, text]) => html("span", { style: `left:${place((at - scale.low) / (scale.high - scale.low))}` }, share ? shareText(at) : text);
  const before = 3 + names.length + (solvers.length > 1);
  return html("div", {}, html("table", { class: "ranking" },
    html("thead", {}, html("tr", {},
      html("th", {}, "rank"),
      html("th", {}, "cell"),
      solvers.length > 1 && html("th", { class: "left" }, "solver"),
      [...names, view.ranking.name.replace("_", " ")].map((name) => html("th", {}, name)),
      html("th", { class: "left" }, `${share ? "exact " : ""}${level} interval${scale.log ? ", log scale" : ""}`),
      html("th", { title: "Runs that diverged or failed" }, "lost"),
      !share && html("th", { title: "Replications in which it beats the best" }, "wins"),
      html("th", { class: "left" }, "verdict"))),
    html("tbody", {}, rows.map(row)),
    html("tfoot", {}, html("tr", {},
      html("td", { colspan: before, class: "wide" }),
      html("td", { class: "interval" }, html("div", { class: "ticks" }, ticksOf(scale, digits > 5 ? 3 : 4).map(tick)))))));
}

function showBest() {
  const { ranked, leaders } = view.scenario;
  const sizes = [10, 100, 1000].filter((size, i, all) => i === 0 || all[i - 1] < ranked.length);
  const labels = sizes.map((size) => (size >= ranked.length ? `All ${ranked.length}` : `Top ${size}`));
  const resize = (i) => {
    view.rankingRows = sizes[i];
    showBest();
  };
  show("best",
    heading(data.tuning ? `Finalists, by the ${view.scenario.words}` : ranked.length === 1 ? "Result" : ranked.length === leaders.length ? "Best solver" : "Best setting", choices(labels, sizes.indexOf(view.rankingRows), resize)),
    data.tuning ? rankingTable(view.scenario) : ranked.length === 1 ? bestCard(view.scenario)
      : html("div", { class: "split" }, bestCard(view.scenario), rankingTable(view.scenario)),
    ranked.length > 1 && note(
      ranked.some(isWinner) && "The winners were chosen before these runs, so another finalist may come out best by luck. ",
      `A run is lost if it diverged or failed, and counts as the worst. Cells that lost over ${+(100 * data.maxLost).toFixed(4)}% rank after the others. `,
      view.ranking.moment && ranked.some((cell) => cell.lost > 0) && "The values shown are of the survivors. ",
      `Verdicts come from a bootstrap of whole replications, and the best and tied cells hold the true best with ${level} confidence.`));
}
