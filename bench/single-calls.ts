// Single calls that have been slow, each beside a call that shows what it should cost.
import { readFileSync } from "node:fs";
import { bestMilliseconds } from "../src/base/common/timing.js";
import { AMERICAN_PUT } from "../src/jobs/benchmark/measure.js";
import {
  type Contract,
  createEngine,
  type Engine,
  fitMarket,
  type PriceOptions,
  readSheet,
} from "../src/node.js";
import { askQuantLib, type Timed, withError } from "./ask-quantlib.js";
import { MERTON_PUT } from "./host.js";
import { americanBook } from "./quantlib.js";
import { ALL_CORES, inTurns, row, type Row, time } from "./rows.js";

const IN_HESTON = {
  ...{ spot: 100, strike: 100, expiry: 1, rate: 0.03 },
  model: { kind: "heston", v0: 0.04, theta: 0.04, kappa: 1.5, xi: 0.5, rho: -0.7 },
} as const;
const KNOCK_OUT: Contract = { ...IN_HESTON, type: "call", barrier: { kind: "up-out", level: 120 } };
const MEAN = { method: "mean" } as const;

function timesOf(engine: Engine, contracts: Contract[], options?: PriceOptions): Promise<number[]> {
  const timed = (contract: Contract) => (): Promise<number> =>
    bestMilliseconds(() => engine.price(contract, options), 300, 1);
  return inTurns(3, contracts.map(timed), Math.min);
}

async function hestonBarrier(engine: Engine): Promise<Row[]> {
  const [mean] = await timesOf(engine, [KNOCK_OUT], MEAN);
  const { price } = await engine.price(KNOCK_OUT, MEAN);
  const grid = [100, 200, 50];
  const peer = askQuantLib<Timed & { exact: number }>({ task: "hestonBarrier", contract: KNOCK_OUT, grid });
  const [barrier, put] = await timesOf(engine, [
    KNOCK_OUT,
    { ...IN_HESTON, type: "put", exercise: "american" },
  ]);
  return [
    row(
      "Heston up-and-out call by `mean` / FdHestonBarrierEngine; 1 thread each",
      withError(mean, Math.abs(price - peer.exact) / KNOCK_OUT.strike),
      withError(peer.milliseconds, peer.error, grid),
      mean / peer.milliseconds,
      { most: 1 },
    ),
    row(
      `The same by ensemble / the American put; ${ALL_CORES} each`,
      time(barrier),
      time(put),
      barrier / put,
      { most: 10 },
    ),
  ];
}

async function fittedAmerican(engine: Engine, chain: string): Promise<Row[]> {
  const { market } = await fitMarket(engine, readSheet(readFileSync(chain), { name: chain }));
  const { spot, rate, dividendYield } = market;
  const terms = {
    type: "put",
    exercise: "american",
    spot,
    strike: spot,
    expiry: 1,
    rate,
    dividendYield,
  } as const;
  const fitted = { ...terms, volatility: market.volatility };
  const volatility = await engine.impliedVolatility(terms, (await engine.price(fitted, MEAN)).price);
  const rows = [];
  for (const method of ["mean", "ensemble"] as const) {
    const [local, flat] = await timesOf(engine, [fitted, { ...terms, volatility }], { method });
    const what = `A one-year American in a fitted local volatility / at its implied one, by ${method}`;
    rows.push(row(what, time(local), time(flat), local / flat, { most: 15 }));
  }
  return rows;
}

async function steadyPlans(engine: Engine): Promise<Row> {
  const puts = Array.from({ length: 8 }, (_, k) => ({ ...MERTON_PUT, volatility: 0.2 + k / 1000 }));
  const batches = (await engine.priceAll(puts, MEAN)).map(({ run }) => run.batches);
  const [most, least] = [Math.max(...batches), Math.min(...batches)];
  const what = "Batches for the Merton put at volatilities from 0.200 to 0.207: most / fewest";
  return row(what, String(most), String(least), most / least, { most: 2 });
}

async function oneAmerican(): Promise<Row[]> {
  const engine = await createEngine({ backend: "cpu", threads: 0 });
  const contracts = americanBook(500).filter(({ spot }) => spot >= AMERICAN_PUT.spot);
  const prices = (await engine.priceAll(contracts, MEAN)).map(({ price }) => price);
  const eachOf = async (call: (contract: Contract, k: number) => Promise<unknown>): Promise<number> => {
    const all = async (): Promise<void> => {
      for (const [k, contract] of contracts.entries()) await call(contract, k).catch(() => undefined);
    };
    return (await bestMilliseconds(all, 1500, 3)) / contracts.length;
  };
  const price = await eachOf((contract) => engine.price(contract, { ...MEAN, curve: false }));
  const implied = await eachOf((contract, k) => engine.impliedVolatility(contract, prices[k]));
  const { milliseconds } = askQuantLib<Timed>({ task: "fixedPoints", contracts, judged: 1 });
  return Object.entries({ "`price` by `mean` with no curve": price, "`impliedVolatility`": implied }).map(
    ([call, ours]) =>
      row(
        `${call} of one American / one QdFp price; 1 thread each`,
        time(ours),
        time(milliseconds),
        ours / milliseconds,
        { most: 20 },
      ),
  );
}

/** Without a file of your own it takes the example. */
export async function singleCalls(engine: Engine, chain = "examples/chain.csv"): Promise<Row[]> {
  return [
    ...(await hestonBarrier(engine)),
    ...(await fittedAmerican(engine, chain)),
    await steadyPlans(engine),
    ...(await oneAmerican()),
  ];
}
