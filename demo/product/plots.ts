// A product's charts, and its table of cash flows.
import type { CashFlow, ProductPreview, ProductProgress, ProductResult } from "mesoprice";
import { Chart, type Line } from "../chart.js";
import { element } from "../dom.js";
import { figure, inWords, percent } from "../format.js";

export type Estimate = NonNullable<ProductProgress["estimate"]>;

const SHOWN_PATHS = 12;
const MOST_ROWS = 400;
const HISTOGRAM_BARS = 40;
/** Terms with these names are drawn as levels, if they lie near the paths. */
const LEVEL = /barrier|trigger|strike|level|lower|upper|knock/i;

/** With a term `initial`, levels are shares of it and the worst asset counts, as in an autocallable. */
function pathLines({ script: { terms = {} }, times, paths }: ProductPreview): { lines: Line[]; y: string } {
  const initial = [terms.initial ?? []].flat().map(Number);
  const assets = paths[0].length;
  const isShare = initial.length === assets;
  const line = (ys: number[], colour: number): Line => ({
    label: "Path",
    colour,
    style: "path",
    xs: times,
    ys,
  });
  const drawn = isShare
    ? paths.slice(0, SHOWN_PATHS).map((path) =>
        line(
          times.map((_, k) => 100 * Math.min(...path.map((spots, asset) => spots[k] / initial[asset]))),
          0,
        ),
      )
    : paths.slice(0, Math.ceil(SHOWN_PATHS / assets)).flatMap((path) => path.slice(0, SHOWN_PATHS).map(line));
  const start = drawn[0].ys[0];
  const levels = Object.entries(terms).flatMap(([name, value]) => {
    const listed = [value].flat().map((each) => Number(each) * (isShare ? 100 : 1));
    if (!LEVEL.test(name) || !listed.every((level) => level > start / 5 && level < 5 * start)) return [];
    // A list is spread evenly over the life, as triggers usually are.
    return {
      name,
      ys: times.map((_, k) => listed[Math.max(0, Math.ceil((k * listed.length) / (times.length - 1)) - 1)]),
    };
  });
  return {
    lines: [
      ...drawn,
      ...levels.slice(0, 5).map(({ name, ys }, k): Line => ({
        label: inWords(name),
        colour: k + 1,
        style: "dashed",
        xs: times,
        ys,
      })),
    ],
    y: isShare ? `${assets > 1 ? "Worst asset" : "Spot"}, % of initial` : "Spot",
  };
}

/** The chance of ending on each date. What has not ended early ends on the last. */
function endingsOf(flows: CashFlow[]): number[] {
  const early = flows.slice(0, -1).map(({ stopProbability }) => stopProbability);
  return [...early, Math.max(0, 1 - early.reduce((sum, chance) => sum + chance, 0))];
}

/** The histogram on even bars, with all that lies beyond the outer quantiles in the outer bars. */
function payoutBars({ paths, quantiles, histogram: { edges, counts } }: ProductResult["distribution"]): Line {
  const [low, high] = [quantiles[0].value, quantiles[quantiles.length - 1].value];
  const width = (high - low) / HISTOGRAM_BARS;
  const ys = Array<number>(high > low ? HISTOGRAM_BARS : 1).fill(0);
  const placeOf = (value: number): number =>
    Math.min(ys.length - 1e-9, Math.max(0, (value - low) / (width || 1)));
  counts.forEach((count, k) => {
    const [from, to] = [placeOf(edges[k]), placeOf(edges[k + 1])];
    for (let bar = Math.floor(from); bar <= to; bar++)
      ys[bar] +=
        ((100 * count) / paths) *
        (to > from ? (Math.min(to, bar + 1) - Math.max(from, bar)) / (to - from) : 1);
  });
  return {
    label: "Share of paths",
    colour: 0,
    style: "bars",
    xs: ys.map((_, bar) => low + (bar + 0.5) * width),
    ys,
  };
}

export class ProductPlots {
  private readonly paths = new Chart(
    "Sample paths",
    "With the product's barriers and triggers. A path is drawn to the last date, even if the product ends earlier.",
  );
  private readonly estimates = new Chart(
    "The price as paths come in",
    "The band is the 95% bound on the total error.",
  );
  private readonly flows = new Chart("Expected cash flows", "The mean payment on each date, not discounted.");
  private readonly endings = new Chart(
    "Chance of ending on each date",
    "By a trigger, an exercise or a call, or else at the end.",
  );
  private readonly payouts = new Chart(
    "Distribution of the payout",
    "All that a path pays, in today's money.",
  );
  private readonly table = element("table", { id: "cash-flows", class: "grid" });

  constructor(host: HTMLElement) {
    const scroller = element(
      "div",
      { class: "scroller flows", tabindex: "0", role: "region", "aria-label": "Cash flows" },
      this.table,
    );
    const charts = [this.paths, this.estimates, this.flows, this.endings, this.payouts];
    host.append(
      ...charts.map(({ card }) => card),
      element("div", { class: "card" }, element("h2", {}, "Cash flows by date"), scroller),
    );
  }

  showPaths(preview: ProductPreview): void {
    if (preview.paths.length === 0) return this.paths.clear("The product has no dates ahead.");
    this.paths.draw({ ...pathLines(preview), x: "Years" });
  }

  showEstimates(estimates: Estimate[]): void {
    const xs = estimates.map(({ paths }) => paths);
    const line = (label: string, side: number): Line => ({
      label,
      colour: side === 0 ? 0 : "muted",
      style: side === 0 ? "line and dots" : estimates.length > 1 ? "band edge" : "dots",
      xs,
      ys: estimates.map(({ price, errorEstimate }) => price + side * errorEstimate),
    });
    if (!xs[0]) return this.estimates.clear("No paths were needed.");
    this.estimates.draw({
      lines: [line("Upper bound", 1), line("Lower bound", -1), line("Price", 0)],
      x: "Paths",
      y: "Price",
      log: "x",
      hasBand: true,
    });
  }

  /** One chart at each step, so that the caller can let the page breathe between them. */
  *showResult({ cashFlows, distribution }: ProductResult): Generator<void> {
    const [xs, endings] = [cashFlows.map(({ time }) => time), endingsOf(cashFlows)];
    const bars = (chart: Chart, y: string, ys: number[], colour: number): void =>
      xs.length === 0
        ? chart.clear("The product pays nothing.")
        : chart.draw({ lines: [{ label: y, colour, style: "bars", xs, ys }], x: "Years", y, fromZero: true });
    yield bars(
      this.flows,
      "Payment",
      cashFlows.map(({ expected }) => expected),
      2,
    );
    yield bars(
      this.endings,
      "Chance (%)",
      endings.map((chance) => 100 * chance),
      1,
    );
    const marks = [{ x: distribution.mean, label: `Mean ${figure(distribution.mean)}` }];
    yield distribution.paths === 0
      ? this.payouts.clear("Nothing is random any more.")
      : this.payouts.draw({
          lines: [payoutBars(distribution)],
          x: "Payout",
          y: "Paths (%)",
          fromZero: true,
          marks,
        });
    const heads = ["Years", "Expected", "Today's value", "Pays", "Ends"].map((title) =>
      element("th", { scope: "col" }, title),
    );
    const rows = cashFlows
      .slice(0, MOST_ROWS)
      .map(({ time, expected, presentValue, probability }, k) =>
        element(
          "tr",
          {},
          ...[
            figure(time),
            figure(expected),
            figure(presentValue),
            percent(probability),
            percent(endings[k]),
          ].map((text) => element("td", {}, text)),
        ),
      );
    const caption =
      cashFlows.length > MOST_ROWS
        ? [element("caption", {}, `The first ${MOST_ROWS} of ${cashFlows.length} dates`)]
        : [];
    this.table.replaceChildren(
      ...caption,
      element("thead", {}, element("tr", {}, ...heads)),
      element("tbody", {}, ...rows),
    );
  }
}
