// The best settings: of each scenario, and of all of them at a glance.

const withVerdict = (list, verdict) => list.filter((cell) => cell.verdict === verdict);

// More than three digits where the leading cells would otherwise look alike.
function digitsFor(ranked) {
  const medians = ranked.slice(0, 10).map((cell) => cell.median).filter(Number.isFinite);
  const spread = (most(medians) - least(medians)) / Math.abs(medians[0]);
  return spread > 0 && spread < 0.01 ? clamp(2 - Math.floor(Math.log10(spread)), 3, 8) : 3;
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
    html("p", { class: "certainty" }, html("b", {}, lead), ` at ${level} confidence`,
      tied.length > 0 && best.lost === 0 && tied.every((cell) => cell.lost > 0) ? `, but ${tied.length === 1 ? "that one" : "each of those"} lost runs.` : ".",
      riskier.length > 0 && ` ${counted(riskier.length, "riskier cell")} end${riskier.length === 1 ? "s" : ""} lower, but with diverged or failed runs.`),
    stack(parts, ranked.length),
    key(parts.map(([colour, verdict, count]) => [colour, `${whole(count)} ${verdict}`])),
  ];
}

function bestCard(scenario) {
  const { best, ranked } = scenario;
  if (!Number.isFinite(best.median)) {
    const why = best.runs === 0 ? "No run has finished yet."
      : ranked.every((cell) => cell.lost === cell.runs) ? "Every run diverged or failed."
      : "In every cell, half of the runs or more diverged or failed.";
    return html("div", {}, html("p", { class: "figure" }, "None"), html("p", {}, why));
  }
  const settings = settingsOf(best, false);
  if (solvers.length > 1 || settings.length === 0) settings.unshift(["solver", best.group.solver]);
  const digits = digitsFor(ranked);
  return html("div", {},
    html("div", { class: "settings" },
      settings.map(([name, value]) => html("div", {}, html("span", {}, name), html("b", {}, value)))),
    html("p", { class: "soft" }, `Median final ${scenario.of}`),
    html("p", { class: "figure" }, number(best.median, digits)),
    html("p", { class: "soft" }, best.median_low === -Infinity
      ? "Too few runs for an interval."
      : `${level} interval ${number(best.median_low, digits)} to ${number(best.median_high, digits)}`),
    html("p", { class: best.lost > 0 ? "lost" : "soft" },
      `${best.lost > 0 ? whole(best.lost) : "None"} of its ${counted(best.runs, "run")} diverged or failed.`),
    certainty(scenario));
}

function rankingTable({ ranked, leaders, best }) {
  // Wherever they rank, each solver, the chosen cell and the close rivals that lost runs have a row.
  const rivals = ranked.filter((cell) => cell.lost > 0 && ["tied", "riskier"].includes(cell.verdict));
  const extra = [...leaders.slice(0, 12), view.cell, ...rivals.slice(0, 3)];
  const rows = [...new Set([...ranked.slice(0, view.rankingRows), ...extra])].sort((a, b) => a.rank - b.rank);
  const names = [...new Set(rows.flatMap((cell) => settingsOf(cell, false).map(([name]) => name)))];
  const scale = scaleFor(rows.flatMap((cell) => [cell.median_low, cell.median, cell.median_high]));
  const digits = digitsFor(ranked);

  const interval = (cell) => {
    const colour = `background:${verdictColours[cell.verdict]}`;
    const at = (value) => fraction(scale, value);
    return html("div", { class: "track", title: `${number(cell.median_low, digits)} to ${number(cell.median_high, digits)}` },
      Number.isFinite(best.median) && html("i", { class: "mark", style: `left:${place(at(best.median))}` }),
      cell.median_low < Infinity && range(at(cell.median_low), at(cell.median_high), colour),
      Number.isFinite(cell.median) && html("i", { class: "dot", style: `left:${place(at(cell.median))};${colour}` }));
  };
  const row = (cell, i) => {
    const classes = [cell === view.cell && "chosen", i > 0 && cell.rank > rows[i - 1].rank + 1 && "skips"];
    const settings = new Map(settingsOf(cell, false));
    const gap = cell === best ? "" : `, median minus the best's: ${number(cell.ci_low)} to ${number(cell.ci_high)}`;
    return html("tr", { class: classes.filter(Boolean).join(" "), title: `cell ${cell.cell}${gap}`, onclick: () => lookAt(cell) },
      html("td", { class: "soft" }, cell.rank),
      solvers.length > 1 && html("td", { class: "left" }, cell.group.solver),
      names.map((name) => html("td", {}, settings.get(name) ?? "–")),
      html("td", {}, html("b", {}, number(cell.median, digits))),
      html("td", { style: "width:34%" }, interval(cell)),
      html("td", { class: cell.lost > 0 ? "lost" : "soft" }, `${whole(cell.lost)}/${whole(cell.runs)}`),
      html("td", { class: "soft" }, percent(cell.wins)),
      html("td", { class: "left" }, swatch(verdictColours[cell.verdict]), cell.verdict));
  };
  return html("div", { class: "scroll" }, html("table", {},
    html("thead", {}, html("tr", {},
      html("th", {}, "#"),
      solvers.length > 1 && html("th", { class: "left" }, "solver"),
      [...names, "median"].map((name) => html("th", {}, name)),
      html("th", { class: "left" }, `${level} interval${scale.log ? ", log scale" : ""}`),
      html("th", { title: "Runs that diverged or failed" }, "lost"),
      html("th", { title: "Replications in which it ends below the best" }, "wins"),
      html("th", { class: "left" }, "verdict"))),
    html("tbody", {}, rows.map(row))));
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
    heading(ranked.length === 1 ? "Result" : ranked.length === leaders.length ? "Best solver" : "Best setting", choices(labels, sizes.indexOf(view.rankingRows), resize)),
    html("div", { class: "split" }, bestCard(view.scenario), rankingTable(view.scenario)),
    ranked.length > 1 && note(
      "A run is lost if it diverged or failed, and counts as +∞. Cells that lost none rank first. ",
      `Verdicts compare medians${data.paired ? ", paired by replication," : ""} and allow for the number of comparisons.`));
}

// Cells that end exactly as the best does share its place, and a median of ∞ earns none.
function standingOf(cell) {
  const { best } = scenarioOf(cell);
  if (!Number.isFinite(cell.median)) return "worse";
  return cell.median === best.median && cell.lost === best.lost ? "best" : cell.verdict;
}

function solverStandings() {
  const bySolver = groupBy(scenarios.flatMap((scenario) => scenario.leaders), (cell) => cell.group.solver);
  const rows = [...bySolver]
    .map(([solver, leaders]) => ({
      solver,
      best: sum(leaders, (cell) => standingOf(cell) === "best"),
      tied: sum(leaders, (cell) => standingOf(cell) === "tied"),
    }))
    .sort((a, b) => b.best + b.tied - a.best - a.tied || b.best - a.best);
  const bar = ({ solver, best, tied }) => [
    html("span", { title: solver }, solver),
    stack([[verdictColours.best, "best", best], [verdictColours.tied, "tied", tied]], scenarios.length),
    html("span", {}, `${whole(best + tied)} of ${whole(scenarios.length)}`),
  ];
  return html("div", {},
    html("h3", {}, "Scenarios in which a solver is best, or cannot be told from the best"),
    html("div", { class: "bars" }, rows.slice(0, 20).map(bar)),
    key([[verdictColours.best, "best"], [verdictColours.tied, "tied"]]));
}

function scenarioMatrix() {
  const [mostRows, columns] = [500, solvers.slice(0, 40)];
  const tuned = scenarios.some((scenario) => settingsOf(scenario.best, false).length > 0);
  const entry = (scenario, solver) => {
    const cell = scenario.leaders.find((leader) => leader.group.solver === solver);
    if (!cell) return html("td");
    return html("td", {
      class: `${standingOf(cell)} ${cell.lost > 0 ? "loses" : ""}`,
      title: `${nameOf(cell)}: ${cell.verdict}, lost ${whole(cell.lost)} of ${counted(cell.runs, "run")}`,
    }, number(cell.median));
  };
  const open = (scenario) => {
    lookAt(scenario.best);
    document.getElementById("scenario").scrollIntoView({ behavior: "smooth" });
  };
  const row = (scenario) =>
    html("tr", { onclick: () => open(scenario) },
      html("td", { class: "left" }, scenario.name),
      columns.map((solver) => entry(scenario, solver)),
      tuned && html("td", { class: "left", style: "max-width:none" }, Number.isFinite(scenario.best.median) && nameOf(scenario.best)));
  return [
    html("div", { class: "scroll" }, html("table", { class: "matrix" },
      html("thead", {}, html("tr", {},
        html("th", { class: "left" }, "scenario"),
        columns.map((solver) => html("th", {}, solver)),
        tuned && html("th", { class: "left" }, "best setting"))),
      html("tbody", {}, scenarios.slice(0, mostRows).map(row)))),
    note(
      "A scenario is one problem with one setting of the noise and the stop rules. ",
      `Shown is the median final ${[...new Set(scenarios.map((scenario) => scenario.of))].join(" or ")} of each solver's best cell. `,
      `Dark is the best, light cannot be told from it at ${level}, and a red corner marks diverged or failed runs, which rank a cell after those with none. `,
      scenarios.length > mostRows && `These are the first ${mostRows} scenarios; the menu below has all. `,
      "Click a row to look closer."),
  ];
}

function showOverview() {
  if (scenarios.length < 2) return;
  show("overview",
    heading(`The best ${solvers.length > 1 ? "solver" : "setting"} in each of ${counted(scenarios.length, "scenario")}`),
    solvers.length > 1 &&
      html("div", { class: "halves", style: "margin-bottom:18px" }, solverStandings(), outcomesBySolver(cells)),
    scenarioMatrix());
}
