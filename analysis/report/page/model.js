// The study as objects, and what the reader has chosen to look at.

const data = JSON.parse(document.getElementById("data").textContent);

function rowsOf(columns) {
  const lists = Object.entries(columns ?? {}).map(([name, list]) => [
    name,
    list.texts ? list.at.map((i) => list.texts[i]) : list,
  ]);
  if (lists.length === 0) return [];
  return lists[0][1].map((_, i) => Object.fromEntries(lists.map(([name, list]) => [name, list[i] ?? NaN])));
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const name = keyOf(item);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name).push(item);
  }
  return groups;
}
const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

// The file has 0 and 1 for false and true. Options that move together share a name and a label, as "a, A".
function asTyped(name, label) {
  const [names, values] = [name.split(", "), label.split(", ")];
  const typed = (value, i) => (data.booleans.includes(names[i]) && { 0: "false", 1: "true" }[value]) || value;
  return names.length === values.length ? values.map(typed).join(", ") : label;
}

const cells = rowsOf(data.cells);
const cellsByNumber = new Map(cells.map((cell) => [cell.cell, cell]));
for (const group of data.groups) {
  for (const axis of group.axes) axis.labels = axis.labels.map((label) => asTyped(axis.name, label));
  group.fixed = group.fixed.map(([name, label]) => [name, asTyped(name, label)]);
  group.cells = group.cells.map((id, position) => {
    const cell = cellsByNumber.get(id);
    return Object.assign(cell, { group, position, lost: cell.diverged + cell.failed });
  });
}
const levelOf = (cell, axis) => axis.levels[cell.position];

// In a tuned file each cell has all the options that were searched, and a chosen one its search.
for (const row of rowsOf(data.tuning?.rows)) cellsByNumber.get(row.cell).tuned = row;
for (const search of data.tuning?.searches ?? []) {
  for (const [id, values] of search.finalists.filter(([id]) => cellsByNumber.has(id))) {
    const searched = search.options.flatMap(({ name }, i) => (values[i] ? [[name, asTyped(name, values[i])]] : []));
    Object.assign(cellsByNumber.get(id), { searched, search: search.cells.includes(id) && search });
  }
}
const isWinner = (cell) => Boolean(cell.tuned?.winner);
const withoutFStar = new Set(data.tuning?.withoutFStar);

// [name, value] of the swept options that set the task, or of the solver's own.
function settingsOf(cell, task) {
  if (!task && cell.searched) return cell.searched;
  const swept = cell.group.axes
    .filter((axis) => axis.task === task && levelOf(cell, axis) >= 0)
    .map((axis) => [axis.name, axis.labels[levelOf(cell, axis)]]);
  if (task) return [...cell.group.fixed, ...swept];
  const sampled = cell.group.sampled.filter(({ values }) => values[cell.position] !== null);
  return [...swept, ...sampled.map(({ name, values }) => [name, String(values[cell.position])])];
}
const settingsText = (cell, task) =>
  settingsOf(cell, task).map(([name, value]) => `${name} = ${value}`).join(", ");

const residualWords = "squared residual"; // the f and the error of a field
const scenarios = [...groupBy(cells, (cell) => cell.scenario).values()].map(([first]) => {
  const name = [first.group.problem, settingsText(first, true)].filter(Boolean).join(", ");
  const { of, residual, sign } = first.group;
  const tunedOf = withoutFStar.has(first.cell) ? "f" : "error";
  const result = data.formula ? data.result : data.result.replace(of === residualWords ? /\berror( \(.*\))?|\bf\b/ : "error (f where f* is unknown)", of);
  return { number: first.scenario, name, of, tunedOf, sign, residual, result };
});
const scenariosByNumber = new Map(scenarios.map((scenario) => [scenario.number, scenario]));
const scenarioOf = (cell) => scenariosByNumber.get(cell.scenario);
// A value times its sign is a loss, of which less is better.
const signOf = (ranking) => (ranking.spread ? 1 : view.scenario.sign);
const bestOf = (list) => list.reduce((a, b) => (b.rank < a.rank ? b : a));
const valueText = (value, digits) => (view.ranking.share ? shareText : number)(value, digits);
const solvers = [...new Set(data.groups.map((group) => group.solver))];

// Gives each cell its value and verdict by one statistic, and each scenario its order, best first.
// A solver is led by its best cell, or by the one that tuning chose.
function rankBy(ranking) {
  const contrasts = rowsOf(ranking.contrasts);
  const ordered = rowsOf(ranking.values).map((row, i) => Object.assign(cellsByNumber.get(row.cell), row, contrasts[i]));
  for (const [scenario, ranked] of groupBy(ordered, scenarioOf)) {
    ranked.forEach((cell, i) => (cell.rank = i + 1));
    const leaders = [...groupBy(ranked, (cell) => cell.group).values()]
      .map((own) => own.find((cell) => cell.search) ?? own[0])
      .sort((a, b) => a.rank - b.rank);
    const words = replaced(ranking.words, data.result, scenario.result);
    Object.assign(scenario, { ranked, leaders, words, best: ranked[0], lead: leaders[0] });
  }
  view.ranking = ranking;
}

function nameOf(cell) {
  const settings = settingsText(cell, false);
  return settings && solvers.length === 1 ? settings : `${cell.group.solver} ${settings}`.trim();
}

const level = `${+(100 * data.confidence).toFixed(4)}%`;
const verdictColours = {
  best: "var(--best)",
  tied: "var(--tied)",
  worse: "var(--worse)",
  riskier: "var(--risk)",
  safer: "#5aa67a",
  pending: "var(--line)",
};

// The page opens where the address says, as in "#cell=12", or else where most cells can be told apart.
function firstCell() {
  const named = cellsByNumber.get(Number(location.hash.match(/^#cell=(\d+)$/)?.[1]));
  const drawn = new Set(data.quantities[0].curves.iterations?.cell);
  const contrast = ({ ranked, best }) =>
    drawn.has(best.cell) ? sum(ranked, (cell) => cell.verdict === "worse" && Number.isFinite(cell.value)) : -1;
  return named ?? scenarios.reduce((a, b) => (contrast(b) > contrast(a) ? b : a)).lead;
}

const view = {
  ranking: null,
  scenario: null,
  cell: null,
  rankingRows: 10,
  scenarioRows: 40,
  quantity: 0,
  against: "evaluations",
  map: 0,
  profile: data.profiles[0]?.title,
  profileWhere: "",
};

// For a part that shows one solver at a time, of those whose cells `have` it: the cell to show it
// for, which is the chosen one if it can be, and the buttons for the others.
function solverPart(have) {
  const able = view.scenario.leaders.filter(have);
  const anchor = have(view.cell) ? view.cell : able[0];
  const listed = able.sort((a, b) => a.cell - b.cell);
  const chosen = listed.findIndex((cell) => cell.group === anchor.group);
  return { anchor, buttons: choices(listed.map((cell) => cell.group.solver), chosen, (i) => lookAt(listed[i])) };
}
