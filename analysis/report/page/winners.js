// What the searches of `monro tune` chose in one scenario, and how far each number can move.

function rangeRow({ name, value, searched, log, range: ends, rough }) {
  const to = log ? Math.log : (x) => x;
  const at = (x) => (to(x) - to(searched[0])) / (to(searched[1]) - to(searched[0]) || 1);
  return [
    html("span", { title: name }, html("b", {}, name)),
    html("div", {},
      html("div", { class: "track searched" },
        range(at(ends[0]), at(ends[1])),
        html("i", { class: "dot", style: `left:${place(at(Number(value)))}` })),
      html("div", { class: "ends" }, [exactText(searched[0]), log && "log scale", exactText(searched[1])].map((text) => html("span", {}, text)))),
    html("span", {}, `${exactText(ends[0])} to ${exactText(ends[1])}`, rough && html("span", { class: "soft" }, ", rough")),
  ];
}

function winnerRanges({ options }) {
  const ranged = options.filter((option) => option.range);
  const unused = options.filter((option) => !option.value).map((option) => option.name);
  return html("div", {},
    ranged.length > 0 && [html("h3", {}, "It does about as well with any one of"), html("div", { class: "bars leeways" }, ranged.map(rangeRow))],
    options.some((option) => option.searched && !option.range) && note("It takes more --runs to say how far each option can move."),
    unused.length > 0 && note(`With these choices it has no use for ${unused.join(" or ")}.`),
    options.length === 0 && note("Nothing was left open, so it was measured as it is."));
}

function winnerCard(cell) {
  const { search, tuned } = cell;
  const lost = tuned.diverged + tuned.failed;
  const title = solvers.length > 1 && html("h3", {}, cell.group.solver);
  if (!tuned.winner) {
    return html("div", { class: "winner" }, title, html("p", { class: "figure" }, "None"),
      html("p", { class: "lost" }, `${search.options.length > 0 ? "The best setting that the search found" : "It"} lost ${whole(lost)} of ${counted(tuned.runs, "run")}.`));
  }
  const words = data.tuning.of ? data.tuning.words : data.tuning.words.replace("{result}", `final ${view.scenario.residual ? residualWords : view.scenario.tunedOf}`);
  return html("div", { class: "winner split" },
    html("div", {}, title,
      settingChips(search.options.filter((option) => option.value).map(({ name, value }) => [name, value])),
      html("p", { class: "soft" }, capitalised(`${words}, cell ${cell.cell}`)),
      figureWithInterval(tuned, intervalDigits(tuned.value, tuned.value_low, tuned.value_high), Number.isFinite(tuned.value_low + tuned.value_high), data.tuning.share ? shareText : number),
      lossesText(lost, tuned.runs)),
    winnerRanges(search));
}

function showWinners() {
  const chosen = view.scenario.ranked.filter((cell) => cell.search);
  if (chosen.length === 0) return show("winners");
  const ranged = chosen.filter(isWinner).flatMap((cell) => cell.search.options).filter((option) => option.range);
  const { of, share, spread, words } = data.tuning, byRange = "worse by a tenth of the runs' interquartile range";
  const result = of || view.scenario.tunedOf;
  const margin = share || spread || words.startsWith("geometric") || result === "error" ? "10% worse"
    : result === "f" ? byRange : `10% worse, or where it has negative values ${byRange}`;
  show("winners",
    heading(chosen.length > 1 ? "Winners" : "Winner"),
    chosen.map(winnerCard),
    chosen.some(isWinner) && note(
      `A search of up to ${counted(data.tuning.runs, "run")} made the choice. The figures are from replications that it never saw, so they are not optimistic. `,
      ranged.length > 0 && `A range says how far one option can move alone, within what was searched, before the result is ${margin}${chosen.some((cell) => cell.search.cells.length > 1 && cell.search.options.length > 0) ? " on average over the scenarios" : ""}. `,
      ranged.some((option) => option.rough) && "A rough range may be off by more than a tenth; more --runs sharpen it. ",
      data.tuning.estimated && "The winners and their ranges are by the reference sample's f."));
}
