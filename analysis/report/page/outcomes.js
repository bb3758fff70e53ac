// How the runs ended, and where they blow up.

const endings = [
  ["#2a9d6f", "converged", (cell) => cell.converged],
  ["var(--worse)", "used up the budget", (cell) => cell.runs - cell.converged - cell.lost],
  ["var(--lost)", "diverged", (cell) => cell.diverged],
  ["#6b2d8f", "failed", (cell) => cell.failed],
];

// Lost runs come first, so that their bars share a baseline. `rows` are [label, cells].
function outcomeBars(title, rows) {
  const bar = ([label, own]) => {
    const [runs, lost] = [sum(own, (cell) => cell.runs), sum(own, (cell) => cell.lost)];
    const parts = endings.map(([colour, name, countOf]) => [colour, name, sum(own, countOf)]);
    return [
      html("span", { title: label }, label),
      stack(parts.reverse(), runs),
      html("span", { class: lost > 0 ? "lost" : "soft", title: `${whole(lost)} of ${counted(runs, "run")}` },
        `${percent(lost / runs)} lost`),
    ];
  };
  return html("div", {}, html("h3", {}, title),
    html("div", { class: "bars" }, rows.map(bar)));
}

const endingsKey = (list) =>
  key(endings.filter(([, , countOf]) => list.some((cell) => countOf(cell) > 0)).reverse());

function solverOutcomeBars(title, list) {
  const bySolver = groupBy(list, (cell) => cell.group.solver);
  return outcomeBars(title, solvers.filter((name) => bySolver.has(name)).map((name) => [name, bySolver.get(name)]));
}

const outcomesBySolver = (list) => html("div", {}, solverOutcomeBars("How all runs ended", list), endingsKey(list));

function showOutcomes() {
  const { ranked, leaders } = view.scenario;
  const [runs, lost] = [sum(ranked, (cell) => cell.runs), sum(ranked, (cell) => cell.lost)];
  if (runs === 0) return show("outcomes");
  const converged = sum(ranked, (cell) => cell.converged);
  if (lost === 0 && (converged === 0 || converged === runs)) {
    const text = `None of the ${counted(runs, "run")} diverged or failed. All ${converged > 0 ? "converged" : "used up their budget"}.`;
    return show("outcomes", aside(text));
  }
  const { group } = view.cell;
  const own = ranked.filter((cell) => cell.group === group);
  const barsBy = (name, rows) => outcomeBars(leaders.length > 1 ? `${group.solver} by ${name}` : `By ${name}`, rows);
  const byOption = group.axes.filter((axis) => !axis.task).map((axis) => {
    const byLevel = groupBy(own, (cell) => levelOf(cell, axis));
    return barsBy(axis.name, axis.labels.map((label, i) => [label, byLevel.get(i) ?? []]));
  });
  byOption.push(...group.sampled.map((range) => barsBy(range.name, slicesOf(range, own))));
  const losing = ranked.filter((cell) => cell.lost > 0).length;
  const tuned = leaders.length < ranked.length;
  show("outcomes",
    heading(lost > 0 ? "Divergence" : "How the runs ended", tuned && solverPart(() => true).buttons),
    html("p", { style: "margin-bottom:10px" },
      `${lost > 0 ? whole(lost) : "None"} of ${counted(runs, "run")} diverged or failed`,
      lost > 0 ? ` (${percent(lost / runs)}), in ${whole(losing)} of ${counted(ranked.length, "cell")}.` : "."),
    html("div", { class: "tiles", style: `grid-template-columns:repeat(auto-fit,minmax(min(${group.sampled.length > 0 ? 420 : 250}px,100%),1fr))` },
      (leaders.length > 1 || !tuned) && solverOutcomeBars("By solver", ranked), byOption),
    endingsKey(ranked));
}
