// The distribution of the result, with its mean and variance.

// The axis holds the middle 97.5% of each cell, so that one wild run does not flatten the rest.
function distributionScale(drawn, distributions) {
  const own = distributions.get(view.cell.cell) ?? distributions.get(drawn[0].cell);
  const inner = (law) => law.values.slice(1, -1);
  const all = scaleFor(drawn.flatMap((cell) => inner(distributions.get(cell.cell))));
  return padded(all.log ? all : zoomed(all, inner(own)));
}

function distributionPlot(drawn, quantity, scale, styleOf) {
  const distributions = quantity.laws, { result } = termsOf(quantity);
  const span = scale.high - scale.low;
  const line = (cell) => ({
    ...styleOf(cell),
    borderWidth: cell === view.cell ? 3 : 1.6,
    data: distributions.get(cell.cell).values.map((value, i) => ({
      x: clamp(scale.to(value), scale.low - span, scale.high + span),
      y: data.shares[i],
      value,
      tip: `cell ${cell.cell}: ${number(value, digitsOf(value, distributions.get(cell.cell).sd))}`,
    })).filter(({ value }) => Number.isFinite(value)),
  });
  return plot(`Distribution of the ${result}`, drawn.map(line), {
    ...tips((point) => `${percent(point.y)} of the runs end at or below`, "y"),
    scales: {
      x: valueAxis(result, scale),
      y: linearAxis("runs at or below", { min: 0, max: 1, ticks: { stepSize: 0.25, callback: percent } }),
    },
  }, "medium");
}

function distributionFacts(law) {
  const row = (name, estimate) => html("tr", {}, html("td", { class: "left" }, name), estimateCells(estimate));
  const of = (name) => estimateOf(law, name);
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

// A result of 0 or 1 has no distribution beyond its share.
function shareTable(drawn, laws, styleOf) {
  const row = (cell) => {
    const law = laws.get(cell.cell), colour = `background:${styleOf(cell).borderColor}`;
    return html("tr", { class: cell === view.cell && drawn.length > 1 ? "chosen" : "", onclick: () => lookAt(cell) },
      html("td", { class: "left" }, `cell ${cell.cell}: ${nameOf(cell)}`),
      html("td", { class: "soft" }, `${whole(Math.round(law.mean * law.count))} of ${counted(law.count, "run")}`),
      estimateCells(estimateOf(law, "mean"), shareText),
      html("td", { class: "interval" }, html("div", { class: "track share" },
        range(law.mean_low, law.mean_high, colour), html("i", { class: "dot", style: `left:${place(law.mean)};${colour}` }))));
  };
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((at) => html("span", { style: `left:${place(at)}` }, percent(at)));
  return [
    html("div", {}, html("table", { class: "listing" },
      html("tbody", {}, drawn.map(row)),
      html("tfoot", {}, html("tr", {}, html("td", { colspan: 4, class: "wide" }), html("td", { class: "interval" }, html("div", { class: "ticks" }, ticks)))))),
    note(`The ${level} intervals are exact (Clopper-Pearson). `, drawn.some((cell) => cell.lost > 0) && "Lost runs are left out."),
  ];
}

function showDistribution() {
  const drawable = ({ laws }) => cellsToDraw(view.scenario, laws).filter((cell) => laws.get(cell.cell).values.some(Number.isFinite));
  const { quantity, buttons } = quantityPart((one) => drawable(one).length > 0);
  if (!quantity) return show("distribution");
  const { laws } = quantity, drawn = drawable(quantity);
  const styleOf = stylesFor(cellsToDraw(view.scenario, laws));
  if (quantity.share) return show("distribution", heading(capitalised(quantity.share), buttons), shareTable(drawn, laws, styleOf));
  const own = laws.get(view.cell.cell);
  const scale = distributionScale(drawn, laws);
  const inView = (cell) => laws.get(cell.cell).values.some((value) => Math.abs(fraction(scale, value) - 0.5) <= 0.5);
  show("distribution",
    heading(`Distribution of the ${termsOf(quantity).result}`, buttons),
    html("div", { class: "split" },
      own ? distributionFacts(own)
        : html("p", { class: "soft" }, `The page holds no distribution for cell ${view.cell.cell}; `, commandFor("summary", quantity), " prints it."),
      html("div", {}, distributionPlot(drawn, quantity, scale, styleOf), cellKey(drawn.filter(inView), styleOf))));
}
