// Times random ordinary contracts and products at default options, to find any that take far longer than their kind.
import { readFileSync } from "node:fs";
import { seededUniform } from "../src/jobs/benchmark/random-columns.js";
import { LONG_RUN_SECONDS } from "../src/base/common/limits.js";
import {
  fitMarket,
  priceProduct,
  readSheet,
  type Contract,
  type Engine,
  type FittedMarket,
  type Product,
  type ProductMarket,
} from "../src/node.js";
import { PRODUCT_KINDS } from "./product-coverage.js";
import { type Draw, drawn } from "./random-contracts.js";
import { time } from "./rows.js";

type Uniform = ReturnType<typeof seededUniform>;
type Job = { contract: Contract; method: "mean" | "ensemble" } | { product: Product; market: ProductMarket };
interface Kind {
  name: string;
  /** Of the usual number of cases. */
  share: number;
  draw: (uniform: Uniform) => Job;
}

/** A run that takes this many times its kind's median is a cliff. */
const CLIFF = 30;
/** In milliseconds. A run is stopped then, and counts as having taken that long. */
const PATIENCE = 30_000;

const CONTRACTS: Record<string, Draw> = {
  "European, American or Bermudan": drawn("american|american|bermudan|", "termStructure|||"),
  Dividends: drawn("american|american|bermudan|", "dividend|dividends|escrowed|proportional"),
  "Barriers and digitals": drawn(
    "american||",
    "digital|||",
    "barrier|barrier|double",
    "watched||",
    "rebate|",
  ),
  "Barriers with dividends": drawn("american|bermudan|", "barrier", "dividends"),
  Jumps: drawn("american|bermudan|", "dividends||", "jumps"),
  "Heston, Bates or Hull-White": drawn("american|bermudan|", "dividends||", "heston|heston|bates|hullWhite"),
  "Barriers with one factor": drawn("american|||", "barrier|barrier|double", "rebate|", "jumps|table"),
  "Barriers with two factors": drawn(
    "american|||",
    "barrier|barrier|double",
    "rebate|",
    "heston|heston|hullWhite",
  ),
};

/** A contract drawn for a spot near 100, moved into a fitted market. */
function inMarket(
  { volatility: _, barrier, ...contract }: Contract,
  market: ProductMarket & { spot: number },
): Contract {
  const scale = market.spot / contract.spot;
  const moved = barrier && { ...barrier, level: scale * (barrier as { level: number }).level };
  return { ...contract, ...market, strike: scale * contract.strike, barrier: moved } as Contract;
}

async function kindsFor(engine: Engine, chain: string): Promise<Kind[]> {
  const sheet = readSheet(readFileSync(chain), { name: chain });
  const markets: { model: string; market: FittedMarket["market"] }[] = [];
  for (const model of ["local", "heston", "local-heston", "rough-bergomi"] as const)
    markets.push({ model, market: (await fitMarket(engine, sheet, { model })).market });
  const plain = drawn("american|american|", "barrier||");
  const contracts = Object.entries(CONTRACTS).concat(
    markets
      .slice(0, 2)
      .map(({ model, market }) => [
        `In a fitted market: ${model}`,
        (uniform) => inMarket(plain(uniform), market),
      ]),
  );
  const products = Object.values(PRODUCT_KINDS).map(([, draw]) => draw);
  const anyProduct = (uniform: Uniform): ReturnType<(typeof products)[0]> =>
    products[Math.floor(uniform(0, products.length))](uniform);
  const inFitted = ({ model, market }: (typeof markets)[0]): Kind => ({
    name: `Products in a fitted market: ${model}`,
    share: 0.1,
    draw(uniform) {
      const names = ["Arithmetic Asian", "Cliquet", "Autocallable", "Continuous lookback"];
      const { product } = PRODUCT_KINDS[names[Math.floor(uniform(0, names.length))]][1](uniform);
      return { product: product.kind === "asian" ? { ...product, strike: market.spot } : product, market };
    },
  });
  return [
    ...(["mean", "ensemble"] as const).flatMap((method) =>
      contracts.map(([name, draw]) => ({
        name: `${name}, by ${method}`,
        share: method === "mean" ? 2 : 0.3,
        draw: (uniform: Uniform) => ({ contract: draw(uniform), method }),
      })),
    ),
    { name: "Products", share: 3, draw: anyProduct },
    ...markets.map(inFitted),
  ];
}

export const CLIFFS_HEADER = [
  "Kind",
  "Cases",
  "Median",
  "99th percentile",
  "Worst",
  `Over ${CLIFF} medians`,
  "Long runs announced",
];

export async function cliffRows(
  engine: Engine,
  { chain, kinds, seed, cases }: { chain: string; kinds: RegExp; seed: number; cases: number },
  onCliff?: (report: string) => void,
): Promise<string[][]> {
  /** Whether the run said in time that it would be long. */
  const run = async (job: Job): Promise<boolean> => {
    const [signal, started] = [AbortSignal.timeout(PATIENCE), performance.now()];
    let isAnnounced = false;
    const onProgress = ({ message }: { message?: string }): void => {
      isAnnounced ||= message !== undefined && performance.now() - started < 1000 * LONG_RUN_SECONDS;
    };
    const running =
      "contract" in job
        ? engine.price(job.contract, { method: job.method, signal, onProgress })
        : priceProduct(engine, job.product, job.market, { signal, onProgress });
    await running.catch((error: unknown) => {
      if (!signal.aborted) throw error;
    });
    return isAnnounced;
  };
  const rows = [];
  for (const { name, share, draw } of (await kindsFor(engine, chain)).filter((kind) =>
    kinds.test(kind.name),
  )) {
    const uniform = seededUniform(seed);
    const jobs = Array.from({ length: Math.ceil(share * cases) }, () => draw(uniform));
    for (const job of jobs.slice(0, jobs.length / 10)) await run(job);
    const timed = [];
    for (const job of jobs) {
      const started = performance.now();
      const isAnnounced = await run(job);
      timed.push({ job, isAnnounced, milliseconds: performance.now() - started });
    }
    const sorted = timed.map(({ milliseconds }) => milliseconds).sort((a, b) => a - b);
    const [median, high, worst] = [0.5, 0.99, 1].map((level) => sorted[Math.ceil(level * sorted.length) - 1]);
    const cliffs = timed.filter(({ milliseconds }) => milliseconds > CLIFF * median);
    const long = timed.filter(({ milliseconds }) => milliseconds > 1000 * LONG_RUN_SECONDS);
    const silent = long.filter(({ isAnnounced }) => !isAnnounced);
    for (const cliff of new Set([...cliffs, ...silent])) onCliff?.(JSON.stringify(cliff));
    rows.push([
      name,
      String(jobs.length),
      ...[median, high, worst].map(time),
      String(cliffs.length),
      `${long.length - silent.length} of ${long.length}`,
    ]);
    console.error(rows[rows.length - 1].join(" | "));
  }
  return rows;
}
