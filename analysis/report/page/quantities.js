// The result and the study's measures: each has a distribution, and perhaps curves, for some cells.

const quantities = data.quantities.map((quantity) => {
  const size = data.shares.length;
  const laws = rowsOf(quantity.facts).map((facts, i) => {
    const values = quantity.quantiles.value.slice(i * size, (i + 1) * size);
    return [facts.cell, { ...facts, values: values.map((value) => value ?? NaN) }];
  });
  const curves = Object.entries(quantity.curves).map(([axis, columns]) => [axis, groupBy(rowsOf(columns), (row) => row.cell)]);
  return { ...quantity, laws: new Map(laws), curves: Object.fromEntries(curves) };
});

// The words and the sign of the result depend on the scenario.
const termsOf = (quantity) =>
  quantity === quantities[0] ? view.scenario : { of: quantity.name, result: quantity.words, sign: 1 };

// The command that prints what the page lacks of the chosen cell.
const commandFor = (analysis, { name }) => command(`${analysis}${name && ` --of '${name}'`} --where cell=${view.cell.cell}`);

function lookAtQuantity(quantity) {
  view.quantity = quantities.indexOf(quantity);
  showMeasures();
  showDistribution();
  showCurves();
}

// For a part that shows one quantity at a time, of those that `have` it: the chosen one if it can
// be, and the buttons for the others.
function quantityPart(have) {
  const able = quantities.filter(have);
  const quantity = able.includes(quantities[view.quantity]) ? quantities[view.quantity] : able[0];
  return { quantity, buttons: choices(able.map((one) => termsOf(one).of), able.indexOf(quantity), (i) => lookAtQuantity(able[i])) };
}

const estimateOf = (law, name) => [law[name], law[`${name}_low`], law[`${name}_high`]];

// The two cells of a table for a value and its interval.
function estimateCells([value, low, high], text = number) {
  const digits = intervalDigits(value, low, high);
  return [
    html("td", {}, html("b", {}, text(value, digits))),
    html("td", { class: "soft" }, Number.isFinite(low) || Number.isFinite(high) ? intervalText(low, high, digits, text) : "–"),
  ];
}

function showMeasures() {
  const own = quantities.slice(1).filter(({ laws }) => laws.has(view.cell.cell));
  if (own.length === 0) return show("measures");
  const row = (quantity) =>
    html("tr", { class: quantity === quantities[view.quantity] ? "chosen" : "", onclick: () => lookAtQuantity(quantity) },
      html("td", { class: "left" }, html("b", {}, quantity.name)),
      html("td", { class: "left soft" }, quantity.formula),
      html("td", { class: "soft" }, quantity.share ? "share" : "median"),
      estimateCells(estimateOf(quantity.laws.get(view.cell.cell), quantity.share ? "mean" : "median"), quantity.share ? shareText : number));
  const gaps = own.map(({ name, laws }) => [name, view.cell.runs - view.cell.lost - laws.get(view.cell.cell).count]).filter(([, runs]) => runs > 0);
  show("measures",
    heading(`Measures at the end of cell ${view.cell.cell}`),
    html("div", {}, html("table", { class: "listing" },
      html("thead", {}, html("tr", {}, html("th", { colspan: 4 }), html("th", {}, `${level} interval`))),
      html("tbody", {}, own.map(row)))),
    gaps.map(([name, runs]) => html("p", { class: "note lost" }, `${name} has no finite value in ${counted(runs, "run")} that ended soundly.`)),
    note("Click one for its distribution and curves; ", command("report --of NAME"), " ranks the cells by it. ",
      data.measuresLeftOut.length > 0 && `The page has no room for ${data.measuresLeftOut.join(", ")}.`));
}
