// A book of worst-of autocallables in local volatility, beside NumPy on daily paths that all notes share. Each of our runs is a
// new process, so that it is cold and its memory is its own.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { isoDate } from "../src/base/calendar/dates.js";
import { percent, significant } from "../src/base/common/format.js";
import { maxOf } from "../src/base/numerics/arrays.js";
import { normalScoreOf } from "../src/compute/kernel/maths.js";
import type { NamedMarket } from "../src/finance/market/named-market.js";
import { seededUniform } from "../src/jobs/benchmark/random-columns.js";
import type { Portfolio, PortfolioRisk, RiskOptions } from "../src/jobs/risk/portfolio.js";
import { riskOf } from "../src/jobs/risk/risk.js";
import { createEngine } from "../src/node.js";
import { pythonWith } from "./ask-quantlib.js";
import script from "./peers/book.py?raw";
import { type Row, row, time } from "./rows.js";

interface PeerBook extends Required<Pick<Portfolio, "trades" | "market">> {
  values: number[];
  errors: number[];
  seconds: number;
}

export interface BookRun {
  seconds: number;
  mebibytes: number;
  /** The longest that the event loop had to wait. */
  stall: number;
  risk: Pick<PortfolioRisk, "summary" | "valueAtRisk">;
  prices: [price: number, error: number][];
}

const HISTORY_DAYS = 250;

/** Daily moves of 1.6%, half of whose variance is common. */
function historyFor({ assets = [] }: NamedMarket): RiskOptions["history"] {
  const uniform = seededUniform(5);
  const normal = (): number => normalScoreOf(uniform(0, 1));
  const common = Array.from({ length: HISTORY_DAYS + 1 }, normal);
  const closes = (): number[] => {
    let level = 100;
    return common.map((shock) => (level *= Math.exp(0.011 * (shock + normal()))));
  };
  return {
    dates: common.map((_, day) => isoDate(20_000 + day)),
    spots: Object.fromEntries(assets.map(({ name = "" }) => [name, closes()])),
  };
}

/** Reads the book from standard input. */
export async function measureBook(work: string, adapter?: string): Promise<BookRun> {
  const { trades, market } = JSON.parse(readFileSync(0, "utf8")) as PeerBook;
  const options: RiskOptions = {
    greeks: work === "greeks" && ["delta", "gamma", "vega"],
    history: work === "history" ? historyFor(market) : undefined,
  };
  const delays = monitorEventLoopDelay();
  const started = performance.now();
  const engine = await createEngine({ adapter });
  delays.enable();
  const { summary, valueAtRisk, positions } = await riskOf(engine, { trades, market }, options);
  engine.dispose();
  return {
    seconds: (performance.now() - started) / 1000,
    mebibytes: process.resourceUsage().maxRSS / 1024,
    stall: delays.max / 1e6,
    risk: { summary, valueAtRisk },
    prices: positions.map(({ price = NaN, errorEstimate = NaN }) => [price, errorEstimate]),
  };
}

function ours(work: string, book: PeerBook, adapter?: string): BookRun {
  const flags = ["--measure", `book:${work}`, ...(adapter ? ["--adapter", adapter] : [])];
  return JSON.parse(
    execFileSync(process.execPath, [process.argv[1], ...flags], {
      input: JSON.stringify(book),
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    }),
  ) as BookRun;
}

export function peerBook(notes: number, blocks: number, path?: string): PeerBook {
  const text = execFileSync(
    pythonWith("numpy", "pip install numpy"),
    [...(path ? [path] : ["-c", script]), ...[notes, blocks, 1].map(String)],
    { encoding: "utf8", maxBuffer: 2 ** 28 },
  );
  // A note that always pays the same has a variance just below 0.
  return JSON.parse(text.replaceAll("NaN", "0")) as PeerBook;
}

/** `peer` is the path of another script that takes and prints the same. */
export function bookOfNotes(notes: number, peer?: string, adapter?: string): Row[] {
  const book = peerBook(notes, 16, peer);
  const [prices, greeks, history] = ["prices", "greeks", "history"].map((work) => ours(work, book, adapter));
  const shown = ({ seconds, stall }: BookRun): string =>
    `${time(1000 * seconds)}, longest stall ${time(stall)}`;
  const agreeing = prices.prices.filter(
    ([price, error], k) => Math.abs(price - book.values[k]) <= error + 3 * book.errors[k],
  ).length;
  const { value = NaN, errorEstimate = NaN } = history.risk.valueAtRisk ?? {};
  const worst = significant(maxOf(prices.prices.map(([, error]) => error)), 2);
  return [
    row(
      `${notes} notes, every price to 1e-3`,
      `${shown(prices)}, bounds up to ${worst}, ${agreeing} agree`,
      `NumPy, 1 thread: ${time(1000 * book.seconds)}`,
      book.seconds / prices.seconds,
      { least: 20 },
    ),
    row("With delta, gamma and vega, over the prices", shown(greeks), "", greeks.seconds / prices.seconds, {
      most: 8,
    }),
    row(
      `With value at risk over ${HISTORY_DAYS} days, over the prices`,
      `${shown(history)}, ± ${percent(errorEstimate / value)}`,
      "",
      history.seconds / prices.seconds,
      { most: 10 },
    ),
  ];
}

export function tenfoldBook(notes: number, peer?: string, adapter?: string): Row[] {
  const [small, large] = [notes, 10 * notes].map((count) =>
    ours("prices", peerBook(count, 1, peer), adapter),
  );
  return [
    row(
      `${10 * notes} notes, over ${notes}`,
      `${time(1000 * large.seconds)}, ${Math.round(large.mebibytes)} MiB`,
      time(1000 * small.seconds),
      large.seconds / small.seconds,
      { most: 11 },
    ),
  ];
}
