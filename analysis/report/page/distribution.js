// The distribution of the result, with its mean and variance.

const distributions = new Map(rowsOf(data.distributions.facts).map((facts, i) => {
  const size = data.distributions.shares.length;
  const values = data.distributions.quantiles.value.slice(i * size, (i + 1) * size);
  return [facts.cell, { ...facts, values: values.map((value) => value ?? NaN) }];
}));

// The axis holds the middle 97.5% of each cell, so that one wild run does not flatten the rest.
function distributionScale(drawn) {
  const own = distributions.get(view.cell.cell) ?? distributions.get(drawn[0].cell);
  const inner = (law) => law.values.slice(1, -1);
  const all = scaleFor(drawn.flatMap((cell) => inner(distributions.get(cell.cell))));
  return padded(all.log ? all : zoomed(all, inner(own)));
}

function distributionPlot(drawn, scale, styleOf) {
  const span = scale.high - scale.low;
  const line = (cell) => ({
    ...styleOf(cell),
    borderWidth: cell === view.cell ? 3 : 1.6,
    data: distributions.get(cell.cell).values.map((value, i) => ({
      x: clamp(scale.to(value), scale.low - span, scale.high + span),
      y: data.distributions.shares[i],
      value,
      tip: `cell ${cell.cell}: ${number(value, digitsOf(value, distributions.get(cell.cell).sd))}`,
    })).filter(({ value }) => Number.isFinite(value)),
  });
  return plot(`Distribution of the ${view.scenario.result}`, drawn.map(line), {
    ...tips((point) => `${percent(point.y)} of the runs end at or below`, "y"),
    scales: {
      x: valueAxis(view.scenario.result, scale),
      y: linearAxis("runs at or below", { min: 0, max: 1, ticks: { stepSize: 0.25, callback: percent } }),
    },
  }, "medium");
}

function distributionFacts(law) {
  const row = (name, [value, low, high]) => {
    const digits = intervalDigits(value, low, high);
    return html("tr", {},
      html("td", { class: "left" }, name),
      html("td", {}, html("b", {}, number(value, digits))),
      html("td", { class: "soft" }, Number.isNaN(low) ? "–" : intervalText(low, high, digits)));
  };
  const of = (name) => [law[name], law[`${name}_low`], law[`${name}_high`]];
  return html("div", {},
    html("h3", {}, `Cell ${law.cell}`),
    html("table", { class: "facts" },
      html("thead", {}, html("tr", {}, html("th"), html("th"), html("th", {}, `${level} interval`))),
      html("tbody", {},
        row("median", of("median")),
        row("mean", of("mean")),
        row("variance", of("sd").map((sd) => sd * sd)),
        row("sd", of("sd")))),
    view.cell.lost > 0 && note(`Mean and variance leave out its ${counted(view.cell.lost, "lost run")}.`),
    law.few && note(law.few),
    law.heavy > 0 && html("p", { class: "note lost" }, "The tail is too heavy to trust the mean, the variance or their intervals."));
}

function showDistribution() {
  const drawn = cellsToDraw(view.scenario, distributions)
    .filter((cell) => distributions.get(cell.cell).values.some(Number.isFinite));
  if (drawn.length === 0) return show("distribution");
  const styleOf = stylesFor(cellsToDraw(view.scenario, distributions));
  const own = distributions.get(view.cell.cell);
  const scale = distributionScale(drawn);
  const inView = (cell) => distributions.get(cell.cell).values.some((value) => Math.abs(fraction(scale, value) - 0.5) <= 0.5);
  show("distribution",
    heading(`Distribution of the ${view.scenario.result}`),
    html("div", { class: "split" },
      own ? distributionFacts(own)
        : html("p", { class: "soft" }, `The page holds no distribution for cell ${view.cell.cell}; monro summary --where cell=${view.cell.cell} prints it.`),
      html("div", {}, distributionPlot(drawn, scale, styleOf), cellKey(drawn.filter(inView), styleOf))));
}
