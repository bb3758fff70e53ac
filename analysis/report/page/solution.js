// Where the runs of the chosen cell end: the variables, the gain over the start, and the cloud of ends.

const solutions = new Map(data.solutions.map((solution) => [solution.cell, solution]));
const mostVariableRows = 12;
const markColours = { start: "#e08214", optimum: "#2a9d6f", box: "#6b7685" };

function gainCard({ runs, f }) {
  const [{ start, end, gain, gain_low, gain_high }] = rowsOf(f);
  const kept = `${view.cell.lost > 0 ? `the ${counted(runs, "run")} that ${runs === 1 ? "was" : "were"} not lost` : counted(runs, "run")}`;
  if (!Number.isFinite(gain)) return html("p", { class: "soft" }, `Over ${kept}. The file has no f at the start to give a gain.`);
  const digits = Math.min(intervalDigits(gain, gain_low, gain_high), 6);
  const ends = (value) => number(value, Math.max(digitsOf(value, gain / 100), 4));
  return html("div", {},
    html("p", { class: "soft" }, "Median gain over the start"),
    figureWithInterval({ value: gain, value_low: gain_low, value_high: gain_high }, digits, Number.isFinite(gain_low + gain_high), number),
    html("p", { class: gain < 0 ? "lost" : "" }, `${view.scenario.residual ? `The ${residualWords}` : "f"} ${end === start ? "stays at" : `${end < start ? "falls" : "rises"} from ${ends(start)} to`} ${ends(end)}${gain < 0 ? ", which is worse" : ""}.`),
    html("p", { class: "soft" }, `Medians over ${kept}.`));
}

function variableTable(variables) {
  const known = (name) => variables.some((one) => Number.isFinite(one[name]));
  const places = [["start", "start"], ["x_star", "x*"], ["lower", "lower"], ["upper", "upper"]].filter(([name]) => known(name));
  const row = (one) => {
    const digits = Math.min(intervalDigits(one.median, one.q05, one.q95), 8);
    const entry = (name, text) => html("td", {}, html("span", { class: "narrow" }, name), text);
    return html("tr", {},
      html("td", { class: "left" }, html("b", {}, `x${one.variable}`)),
      entry("median", html("b", {}, number(one.median, digits))),
      entry("middle 50%", intervalText(one.q25, one.q75, digits)),
      entry("middle 90%", intervalText(one.q05, one.q95, digits)),
      entry("sd", number(one.sd, 2)),
      places.map(([name, title]) => entry(title, Number.isFinite(one[name]) ? plainText(+one[name].toPrecision(Math.max(digits, 4))) : "–")));
  };
  const titles = ["", "median", "middle 50%", "middle 90%", "sd", ...places.map(([, title]) => title)];
  return html("div", {}, html("table", { class: "listing still" },
    html("thead", {}, html("tr", {}, titles.map((title) => html("th", {}, title)))),
    html("tbody", {}, variables.map(row))));
}

function spanOf(values) {
  const finite = values.filter(Number.isFinite);
  const [low, high] = [least(finite), most(finite)];
  const room = high > low ? 0.06 * (high - low) : Math.abs(low) / 100 || 1;
  return { low: low - room, high: high + room };
}

function variablePlot(variables) {
  const xy = (name) => variables.map((one) => ({
    x: one.variable,
    y: one[name],
    tip: `${name.replace("_star", "*")}: ${number(one[name], Math.min(intervalDigits(one.median, one.q05, one.q95), 8))}`,
  }));
  const marks = [["start", "start", markColours.start], ["x_star", "x*", markColours.optimum]]
    .filter(([name]) => variables.some((one) => Number.isFinite(one[name])));
  const datasets = [
    { ...seriesStyle(0), data: xy("median"), borderWidth: 2 },
    ...marks.map(([name, , colour]) => ({ data: xy(name), borderColor: colour, backgroundColor: colour, borderWidth: 1.5, borderDash: [5, 4] })),
    ...band(xy("q25"), xy("q75"), `${palette[0]}48`),
    ...band(xy("q05"), xy("q95"), `${palette[0]}22`),
  ];
  return html("div", {},
    plot("The final value of each variable", datasets, {
      ...tips((point) => `x${point.x}`),
      scales: { x: valueAxis("variable", { low: 1, high: variables.at(-1).variable }), y: valueAxis("", spanOf(datasets.flatMap(({ data }) => data.map(({ y }) => y)))) },
    }, "medium"),
    key([[palette[0], "median, with the middle 50% and 90%"], ...marks.map(([, title, colour]) => [colour, title])]));
}

// The whole way from the start, and beside it the ends alone if they would be a speck in that.
function cloudPlots(variables, ends) {
  const pointOf = (name) => ({ x: variables[0][name], y: variables[1][name] });
  const marks = [["start", "start", markColours.start, "rect"], ["x_star", "x*", markColours.optimum, "rectRot"]]
    .filter(([name]) => variables.every((one) => Number.isFinite(one[name])));
  // A few ends far out would leave the others no room.
  const near = variables.map(({ q05, q95 }, i) =>
    [q05, q95, ...ends.map((end) => end[`x${i + 1}`]).filter((x) => x >= q05 - 4 * (q95 - q05) && x <= q95 + 4 * (q95 - q05))]);
  const close = near.map(spanOf);
  const wide = variables.map((one, i) => {
    const { low, high } = spanOf([...near[i], one.start, one.x_star]);
    const bounds = [one.lower, one.upper].filter((bound) => Math.abs(bound - low) < 20 * (high - low));
    return spanOf([...near[i], one.start, one.x_star, ...bounds]);
  });
  const boxed = variables.some((one) => Number.isFinite(one.lower) || Number.isFinite(one.upper));
  const inside = ({ x1, x2 }, spans) => [x1, x2].every((x, i) => x >= spans[i].low && x <= spans[i].high);

  const cloud = (title, spans) => {
    const tipped = (point, name) => ({ ...point, tip: `${name} (${[point.x, point.y].map((x, i) => number(x, digitsOf(x, (spans[i].high - spans[i].low) / 10))).join(", ")})` });
    const dots = (points, colour, pointRadius, more) => ({ data: points, showLine: false, backgroundColor: colour, pointRadius, borderWidth: 0, ...more });
    const side = (i, name) => clamp(variables[i][name], 2 * spans[i].low - spans[i].high, 2 * spans[i].high - spans[i].low);
    const corners = [["lower", "lower"], ["upper", "lower"], ["upper", "upper"], ["lower", "upper"], ["lower", "lower"]];
    const datasets = [
      ...marks.map(([name, text, colour, pointStyle]) =>
        dots([tipped(pointOf(name), text)], colour, 7, { pointStyle, borderColor: "#fff", borderWidth: 1.5 })),
      dots(ends.map(({ x1, x2 }) => tipped({ x: x1, y: x2 }, "end")), `${palette[0]}${ends.length > 100 ? "60" : "b0"}`, ends.length > 100 ? 2.5 : 3.5),
      ...(boxed ? [{ data: corners.map(([x, y]) => ({ x: side(0, x), y: side(1, y) })), borderColor: markColours.box, borderWidth: 1.5, borderDash: [5, 4], isBand: true, clip: 0 }] : []),
    ];
    return html("div", {}, title && html("h3", {}, title),
      plot("Where the runs end", datasets, { ...tips(() => "", "xy"), scales: { x: valueAxis("x1", spans[0]), y: valueAxis("x2", spans[1]) } }, "cloud"));
  };
  const speck = variables.some(({ q05, q95 }, i) => q95 > q05 && 4 * (close[i].high - close[i].low) < wide[i].high - wide[i].low);
  const beyond = sum(ends, (end) => !inside(end, wide));
  return [
    html("div", { class: speck ? "halves" : "", style: "margin-top:14px" }, speck ? [cloud("From the start", wide), cloud("Close up", close)] : cloud("", wide)),
    key([[palette[0], `ends of ${counted(ends.length, "run")}${beyond > 0 ? `, ${whole(beyond)} of them beyond the axes` : ""}`],
      ...marks.map(([, text, colour]) => [colour, text]), ...(boxed ? [[markColours.box, "box"]] : [])]),
  ];
}

function showSolution() {
  const { cell, group, runs, lost } = view.cell;
  const solution = solutions.get(cell);
  const summary = command(`summary --of x --where cell=${cell}`);
  if (runs === lost) return show("solution");
  if (!solution) return show("solution", aside(`The page holds no solution for cell ${cell}; `, summary, " prints it."));
  const [variables, ends] = [rowsOf(solution.variables), rowsOf(solution.ends)];
  const remarks = [
    solution.randomStart && "The starts are random, and their median is shown.",
    variables.length < group.n && `These are the first ${whole(variables.length)} of ${counted(group.n, "variable")}.`,
    variables.length > mostVariableRows && [summary, " prints each variable."],
    ends.length > 0 && ends.length < solution.runs && `The cloud has the first ${whole(ends.length)} runs, and the table all.`,
  ].filter(Boolean);
  show("solution",
    heading(cells.length > 1 ? `The solution of cell ${cell}` : "The solution", cells.length > 1 && html("span", { class: "soft" }, nameOf(view.cell))),
    html("div", { class: "split" }, gainCard(solution),
      html("div", {}, (variables.length > mostVariableRows ? variablePlot : variableTable)(variables), ends.length > 0 && cloudPlots(variables, ends))),
    remarks.length > 0 && note(remarks.map((remark) => [remark, " "])));
}
