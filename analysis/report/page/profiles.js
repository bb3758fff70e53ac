// Performance and data profiles.

function showProfiles() {
  if (data.profiles.length === 0) return;
  const wheres = [...new Set(data.profiles.map(({ where }) => where))];
  const offered = data.profiles.filter(({ where }) => where === view.profileWhere);
  const profile = offered.find(({ title }) => title === view.profile) ?? offered[0];
  const ofData = "budget" in profile.rows;
  const atOf = (row) => row.ratio ?? row.budget;
  const rows = rowsOf(profile.rows).filter((row) => atOf(row) > 0);
  const bySolver = [...groupBy(rows, (row) => row.solver)];

  // Ratios of errors can span hundreds of decades, and the start is what tells solvers apart.
  const last = Math.log10(clamp(most(rows.map(atOf)), 2, ofData ? Infinity : 1e4)) * (ofData ? 1 : 1.04);
  const places = [...new Set([...rows.map((row) => Math.log10(atOf(row))), last])].filter((x) => x <= last).sort((a, b) => a - b);
  const line = ([solver, own]) => {
    let i = 0;
    const points = places.map((x) => {
      while (i + 1 < own.length && Math.log10(atOf(own[i + 1])) <= x) ++i;
      return { x, y: own[i].share, tip: `${solver}: ${percent(own[i].share)}` };
    });
    return { ...seriesStyle(solvers.indexOf(solver)), data: points, borderWidth: 2, stepped: true };
  };
  const choose = (name, values) => (i) => {
    view[name] = values[i];
    showProfiles();
  };
  const titles = offered.map(({ title }) => title);
  const across = ofData ? "evaluations / (n + 1)" : "ratio to the best solver";
  show("profiles",
    heading("Profiles",
      choices(titles, titles.indexOf(profile.title), choose("profile", titles)),
      choices(wheres.map((where) => where.replace("=", " = ") || "All"), wheres.indexOf(view.profileWhere), choose("profileWhere", wheres))),
    plot(profile.note, bySolver.map(line), {
      ...tips((point) => `${across}: ${number(10 ** point.x)}`),
      scales: {
        x: logAxis(across, 0, last),
        y: linearAxis(ofData ? "runs solved" : "scenarios", { min: 0, max: 1, ticks: { stepSize: 0.2, callback: percent } }),
      },
    }),
    key(bySolver.map(([solver]) => [seriesStyle(solvers.indexOf(solver)).borderColor, solver])),
    note(profile.note, " Higher is better.",
      scenarios.some(({ ranked, leaders }) => ranked.length > leaders.length) && " Each solver is taken at its best setting in each scenario."),
    profile.warnings.filter((text) => !view.ranking.warnings.includes(text)).map((text) => html("p", { class: "note lost" }, sentence(text))));
}
