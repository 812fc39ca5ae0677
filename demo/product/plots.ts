// A product's charts.
import type { CashFlow, ProductPreview, ProductProgress, ProductResult } from "mesoprice";
import type { Line, Picture } from "../ui/drawing.js";
import { figure, inWords } from "../ui/format.js";

export type Estimate = NonNullable<ProductProgress["estimate"]>;

const SHOWN_PATHS = 12;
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
export function endingsOf(flows: CashFlow[]): number[] {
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

export type ProductPictures = Record<"paths" | "estimates" | "flows" | "endings" | "payouts", Picture>;

export const pathsPicture = (preview: ProductPreview): Picture =>
  preview.paths.length === 0 ? "The product has no dates ahead." : { ...pathLines(preview), x: "Years" };

export function estimatesPicture(estimates: Estimate[]): Picture {
  const xs = estimates.map(({ paths }) => paths);
  const line = (label: string, side: number): Line => ({
    ...{ label, xs, colour: side === 0 ? 0 : "muted" },
    style: side === 0 ? "line and dots" : estimates.length > 1 ? "band edge" : "dots",
    ys: estimates.map(({ price, errorEstimate }) => price + side * errorEstimate),
  });
  if (!xs[0]) return "No paths were needed.";
  return {
    lines: [line("Upper bound", 1), line("Lower bound", -1), line("Price", 0)],
    x: "Paths",
    y: "Price",
    log: "x",
    hasBand: true,
  };
}

export function resultPictures({ cashFlows, distribution }: ProductResult): Partial<ProductPictures> {
  const xs = cashFlows.map(({ time }) => time);
  const bars = (y: string, ys: number[], colour: number): Picture =>
    xs.length === 0
      ? "The product pays nothing."
      : { lines: [{ label: y, colour, style: "bars", xs, ys }], x: "Years", y, fromZero: true };
  const marks = [{ x: distribution.mean, label: `Mean ${figure(distribution.mean)}` }];
  return {
    flows: bars(
      "Payment",
      cashFlows.map(({ expected }) => expected),
      2,
    ),
    endings: bars(
      "Chance (%)",
      endingsOf(cashFlows).map((chance) => 100 * chance),
      1,
    ),
    payouts:
      distribution.paths === 0
        ? "Nothing is random any more."
        : { lines: [payoutBars(distribution)], x: "Payout", y: "Paths (%)", fromZero: true, marks },
  };
}
