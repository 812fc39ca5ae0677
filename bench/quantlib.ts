// Single prices against QuantLib's engines.
import { AMERICAN_PUT } from "../src/jobs/benchmark/measure.js";
import { significant } from "../src/base/common/format.js";
import { bestMilliseconds } from "../src/base/common/timing.js";
import { type Contract, createEngine, type Engine, type PriceResult } from "../src/node.js";
import { askQuantLib, type Timed, withError } from "./ask-quantlib.js";
import { ALL_CORES, row, type Row, time } from "./rows.js";

export async function warmPut(engine: Engine): Promise<{ milliseconds: number; standardError: number }> {
  const { standardError } = await engine.price(AMERICAN_PUT);
  return { standardError, milliseconds: await bestMilliseconds(() => engine.price(AMERICAN_PUT), 2000) };
}

export async function againstLeastSquares(engine: Engine): Promise<Row[]> {
  const ours = await warmPut(engine);
  const peer = askQuantLib<typeof ours>({ task: "monteCarlo", contract: AMERICAN_PUT });
  const speed = peer.milliseconds / ours.milliseconds;
  const [ourError, peerError] = [ours, peer].map(({ standardError }) => `± ${significant(standardError, 2)}`);
  return [
    row(
      `Default American put, ${ALL_CORES} / MCAmericanEngine, 1 thread: time`,
      time(ours.milliseconds),
      time(peer.milliseconds),
      speed,
      { least: 20 },
    ),
    row(
      "The same, time × variance",
      ourError,
      peerError,
      speed * (peer.standardError / ours.standardError) ** 2,
      { least: 1000 },
    ),
  ];
}

/** One-year puts with spots from 80% to 120% of the strike and distinct volatilities from 10% to 50%. */
export function americanBook(count: number): Contract[] {
  return Array.from({ length: count }, (_, i) => ({
    ...AMERICAN_PUT,
    spot: 32 + (16 * ((i * 37) % 101)) / 100,
    volatility: 0.1 + (0.4 * i) / count,
  }));
}

async function timedMeans(
  engine: Engine,
  contracts: Contract[],
): Promise<{ prices: number[]; milliseconds: number }> {
  let results: PriceResult[] = [];
  const milliseconds = await bestMilliseconds(
    async () => (results = await engine.priceAll(contracts, { method: "mean" })),
    1000,
    3,
  );
  return { prices: results.map(({ price }) => price), milliseconds };
}

export async function againstBook(): Promise<Row[]> {
  const contracts = americanBook(2000).map((_, i, all) => all[(i * 997) % all.length]);
  const { prices, milliseconds } = await timedMeans(
    await createEngine({ backend: "cpu", threads: 0 }),
    contracts,
  );
  const peer = askQuantLib<Timed & { exact: number[] }>({ task: "fixedPoints", contracts, judged: 50 });
  const error = Math.max(...peer.exact.map((exact, i) => Math.abs(prices[i] - exact) / contracts[i].strike));
  const each = milliseconds / contracts.length;
  return [
    row(
      "An American with its curve by `mean` / QdFp, fast scheme; 1 thread each",
      withError(each, error),
      withError(peer.milliseconds, peer.error),
      peer.milliseconds / each,
    ),
  ];
}

/** Clarke and Parrott's test case. Its quarter year is 91 days here, because QuantLib counts in dates. */
export const HESTON_PUT: Contract = {
  ...{ type: "put", exercise: "american", spot: 10, strike: 10, expiry: 91 / 365, rate: 0.1 },
  model: { kind: "heston", v0: 0.25, kappa: 5, theta: 0.16, xi: 0.9, rho: 0.1 },
};

export async function againstHeston(engine: Engine): Promise<Row[]> {
  const contracts = [9, 10, 11].map((spot) => ({ ...HESTON_PUT, spot }));
  const { prices, milliseconds } = await timedMeans(engine, contracts);
  const wanted = [5e-4, 5e-5];
  const { ourError, best } = askQuantLib<{ ourError: number; best: Timed[] }>({
    task: "heston",
    contracts,
    prices,
    wanted,
  });
  return best.map((peer, k) =>
    row(
      `American Heston put at 3 spots by \`mean\` / FdHestonVanillaEngine held to ${significant(wanted[k])}; 1 thread each`,
      withError(milliseconds, ourError),
      withError(peer.milliseconds, peer.error, peer.grid),
      peer.milliseconds / milliseconds,
    ),
  );
}
