// The ensemble against simulations of the asset.
import { createRequire } from "node:module";
import type { GpuBackend } from "../src/compute/backends/gpu/gpu-backend.js";
import { AMERICAN_PUT, AMERICAN_PUT_VALUE } from "../src/jobs/benchmark/measure.js";
import { significant } from "../src/base/common/format.js";
import { bestMilliseconds } from "../src/base/common/timing.js";
import type { Engine } from "../src/node.js";
import { standardMonteCarlo } from "../src/jobs/paper/asset-monte-carlo.js";
import { warmPut } from "./quantlib.js";
import { ALL_CORES, MissingPeer, row, type Row, time } from "./rows.js";

const withNoise = (milliseconds: number, standardError: number): string =>
  `${time(milliseconds)}, ± ${significant(standardError, 2)}`;

export async function againstOwnMonteCarlo(engine: Engine, gpu: GpuBackend): Promise<Row[]> {
  const put = { ...AMERICAN_PUT, exercise: "european" } as const;
  const price = (): ReturnType<Engine["price"]> => engine.price(put, { realizations: 32_768 });
  const [{ standardError }, milliseconds] = [await price(), await bestMilliseconds(price, 1000)];
  const rows = [];
  for (const [name, options] of [
    ["100 Euler steps", { steps: 100, paths: 2 ** 20 }],
    ["exact sampling", { paths: 2 ** 26 }],
  ] as const) {
    const run = (): ReturnType<typeof standardMonteCarlo> =>
      standardMonteCarlo(gpu, put, [put.spot], { ...options, seed: 1 });
    const [[peer], peerTime] = [await run(), await bestMilliseconds(run, 1000)];
    const ratio = (peerTime * peer.standardError ** 2) / (milliseconds * standardError ** 2);
    rows.push(
      row(
        `European put / our WGSL Monte Carlo, ${name}; ${ALL_CORES} each: time × variance`,
        withNoise(milliseconds, standardError),
        withNoise(peerTime, peer.standardError),
        ratio,
      ),
    );
  }
  return rows;
}

interface OptionPricing {
  Option: new (terms: object) => { price(method: string, settings: object): number };
}

export async function againstOptionPricing(engine: Engine): Promise<Row[]> {
  let library: OptionPricing;
  try {
    library = createRequire(import.meta.url)("option-pricing") as OptionPricing;
  } catch {
    throw new MissingPeer("option-pricing is missing: npm ci installs it.");
  }
  const { spot, strike, expiry, volatility, rate } = AMERICAN_PUT;
  const option = new library.Option({
    style: "american",
    type: "put",
    initialSpotPrice: spot,
    strikePrice: strike,
    timeToMaturity: expiry,
    volatility,
    riskFreeRate: rate,
  });
  const describe = (milliseconds: number, price: number): string =>
    `${time(milliseconds)}, off by ${significant(Math.abs(price - AMERICAN_PUT_VALUE), 2)}`;
  const compare = async (
    what: string,
    ours: number,
    price: number,
    method: string,
    settings: object,
  ): Promise<Row> => {
    let theirs = NaN;
    const milliseconds = await bestMilliseconds(() => (theirs = option.price(method, settings)), 1000, 3);
    return row(what, describe(ours, price), describe(milliseconds, theirs), milliseconds / ours);
  };
  const mean = (): ReturnType<Engine["price"]> => engine.price(AMERICAN_PUT, { method: "mean" });
  const leastSquares = { simulations: 10_000, timeSteps: 50, prngName: "sfc32", prngSeed: "1" };
  return [
    await compare(
      `Default American put, ${ALL_CORES} / option-pricing, least squares, 10,000 paths, 1 thread`,
      (await warmPut(engine)).milliseconds,
      (await engine.price(AMERICAN_PUT)).price,
      "mcs",
      leastSquares,
    ),
    await compare(
      "The same by `mean` / option-pricing, tree of 200 steps; 1 thread each",
      await bestMilliseconds(mean, 1000, 3),
      (await mean()).price,
      "bt",
      { timeSteps: 200 },
    ),
  ];
}
