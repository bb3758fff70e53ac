function showHeader() {
  const name = data.file.replace(/\.partial$/, "").replace(/\.h5$/, "");
  const problems = [...new Set(data.groups.map((group) => group.problem))];
  const listed = (names, noun) => (names.length > 3 ? counted(names.length, noun) : names.join(", "));
  const size = problems.length === 1 ? ` (n = ${data.groups[0].n})` : "";
  const facts = [
    `${listed(solvers, "solver")} on ${listed(problems, "problem")}${size}`,
    `${counted(cells.length, "cell")} × ${counted(data.replications, "replication")}`,
    data.where.length > 0 && `only ${data.where.join(" and ")}`,
    `seed ${data.seed}`,
    data.paired ? "common random numbers" : "independent random numbers",
  ];
  document.title = `${name}: Monro report`;
  show("header", html("h1", {}, name, html("small", {}, "Monro report")), html("p", {}, facts.filter(Boolean).join(" · ")));
}

function showPicker() {
  if (scenarios.length < 2) return;
  const open = (i) => lookAt(scenarios[(i + scenarios.length) % scenarios.length].lead);
  const step = (by) => () => open(scenarios.indexOf(view.scenario) + by);
  show("picker",
    html("span", { class: "soft" }, "Scenario"),
    menu(scenarios.map(({ name }) => name), 0, open),
    html("button", { onclick: step(-1) }, "Previous"),
    html("button", { onclick: step(1) }, "Next"));
}

function lookAt(cell) {
  Object.assign(view, { cell, scenario: scenarioOf(cell) });
  const picker = document.querySelector("#picker select");
  if (picker) picker.selectedIndex = scenarios.indexOf(view.scenario);
  showWinners();
  showBest();
  showSolution();
  lookAtQuantity(quantities[view.quantity]);
  showMaps();
  showOutcomes();
  showSensitivity();
}

function showRanking() {
  const choose = (i) => {
    rankBy(data.rankings[i]);
    showRanking();
    lookAt(view.scenario.lead);
  };
  const buttons = choices(data.rankings.map(({ name }) => name.replace("_", " ")), data.rankings.indexOf(view.ranking), choose);
  show("statistic", buttons && cells.length > 1 && [html("span", { class: "soft" }, "Rank by"), buttons]);
  const warnings = new Set([...view.ranking.warnings, ...data.warnings]);
  show("warnings", [...warnings].map((text) => html("p", { class: "warning" }, sentence(text))));
  showOverview();
}

// A design is run for its ranges, more than for its best cell.
if (data.groups.some((group) => group.sampled.length > 0))
  document.getElementById("best").before(...["sensitivity", "ranges", "outcomes"].map((id) => document.getElementById(id)));
rankBy(data.rankings[0]);
showHeader();
showRanking();
showPicker();
lookAt(firstCell());
showProfiles();
show("study", heading("The study"), html("pre", {}, data.study),
  note(`${data.file} was made by Monro ${data.version} with the ${data.generator} generator.`));
