// The best of each scenario, at a glance.

// Cells that end exactly as the best does share its place, and a value of ∞ earns none.
function standingOf(cell) {
  const { lead } = scenarioOf(cell);
  if (!Number.isFinite(cell.value)) return "worse";
  return cell.value === lead.value && cell.lost === lead.lost ? "best" : cell.verdict;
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
  const [mostRows, columns] = [view.scenarioRows, solvers.slice(0, 40)];
  const showMore = () => {
    view.scenarioRows *= 10;
    showOverview();
  };
  const tuned = scenarios.some((scenario) => settingsOf(scenario.lead, false).length > 0);
  const entry = (scenario, solver) => {
    const cell = scenario.leaders.find((leader) => leader.group.solver === solver);
    if (!cell) return html("td");
    return html("td", {
      class: `${standingOf(cell)} ${cell.lost > 0 ? "loses" : ""}`,
      title: `${nameOf(cell)}: ${cell.verdict}, lost ${whole(cell.lost)} of ${counted(cell.runs, "run")}`,
    }, html("span", { class: "narrow" }, solver), valueText(cell.value, digitsFor(scenario.leaders)));
  };
  const open = (scenario) => {
    lookAt(scenario.lead);
    document.getElementById("scenario").scrollIntoView({ behavior: "smooth" });
  };
  const row = (scenario) =>
    html("tr", { onclick: () => open(scenario) },
      html("td", { class: "left" }, scenario.name),
      columns.map((solver) => entry(scenario, solver)),
      tuned && html("td", { class: "left" }, Number.isFinite(scenario.lead.value) && `cell ${scenario.lead.cell}: ${nameOf(scenario.lead)}`));
  return [
    html("div", {}, html("table", { class: "matrix" },
      html("thead", {}, html("tr", {},
        html("th", { class: "left" }, "scenario"),
        columns.map((solver) => html("th", {}, solver)),
        tuned && html("th", { class: "left" }, data.tuning ? "best winner" : "best setting"))),
      html("tbody", {}, scenarios.slice(0, mostRows).map(row)))),
    note(
      "A scenario is one problem with one setting of the noise and the stop rules. ",
      `Shown is the ${view.ranking.words} of each solver's ${data.tuning ? "winner" : "best cell"}. `,
      `Dark is the best, light cannot be told from it at ${level}, and a red corner marks diverged or failed runs. `,
      "Click a row to look closer. ",
      scenarios.length > mostRows && [`These are the first ${whole(mostRows)} scenarios. `, html("button", { onclick: showMore }, "Show more")]),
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
