// Whole calls on columns, with checking and refinement, against the fastest peers. Times are for one row.
import { BlackScholes } from "@uqee/black-scholes";
import { readFileSync } from "node:fs";
import { significant } from "../src/base/common/format.js";
import { bestMilliseconds } from "../src/base/common/timing.js";
import { sumOf } from "../src/base/numerics/arrays.js";
import type { Engine } from "../src/engine/engine-type.js";
import type { OptionType } from "../src/finance/contract/contract.js";
import type { Contract } from "../src/finance/models/registry.js";
import { randomAmericans, type RandomColumns } from "../src/jobs/benchmark/random-columns.js";
import type { PricedColumns, SolvedColumns } from "../src/methods/columns/columns.js";
import { createEngine, readSheet, valueSheet } from "../src/node.js";
import { askQuantLib, type Timed, withError } from "./ask-quantlib.js";
import { ALL_CORES, row, type Row, time } from "./rows.js";

const ROWS = 100_000;
/** QuantLib takes these first rows, and judges a few of them. Its time a contract does not depend on how many. */
const PEER_ROWS = 10_000;
const JUDGED = 200;
const SEED = 2026;

export function contractAt(table: RandomColumns, i: number): Contract {
  const { type, spot, strike, expiry, rate, dividendYield, volatility } = table;
  const numbers = {
    spot: spot[i],
    expiry: expiry[i],
    rate: rate[i],
    dividendYield: dividendYield[i],
    volatility: volatility[i],
  };
  return { type: type[i], exercise: "american", strike, ...numbers };
}

const firstOf = (table: RandomColumns, count: number): Contract[] =>
  Array.from({ length: count }, (_, i) => contractAt(table, i));
const percentile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];
const worstOf = (prices: Float64Array, exact: number[]): number =>
  Math.max(...exact.map((price, i) => Math.abs(prices[i] - price) / 100));

async function perRow<T>(run: () => Promise<T> | T, rows = ROWS): Promise<[number, T]> {
  const result = await run();
  return [(await bestMilliseconds(run, 1500, 3)) / rows, result];
}

function shares({ run }: PricedColumns | SolvedColumns): string {
  const left = sumOf(run.parts, ({ method, rows }) => (method === "mean" ? rows : 0));
  return `${significant((100 * run.climbed) / run.rows, 2)}% climb, ${left} leave the lanes`;
}

export async function americanPrices(gpu: Engine): Promise<Row[]> {
  const table = randomAmericans(ROWS, SEED);
  const [auto, single] = [await createEngine(), await createEngine({ backend: "cpu", threads: 0 })];
  const peer = askQuantLib<Timed & { exact: number[] }>({
    task: "fixedPoints",
    contracts: firstOf(table, PEER_ROWS),
    judged: JUDGED,
  });
  const rows = [];
  for (const [name, engine, least] of [
    [`\`auto\`, ${ALL_CORES}`, auto, 12],
    ["WebAssembly, 1 thread", single, 1.5],
    [`WGSL, ${ALL_CORES}`, gpu, undefined],
  ] as const) {
    const [milliseconds, priced] = await perRow(() => engine.priceColumns(table));
    const ours = `${withError(milliseconds, worstOf(priced.price, peer.exact))}; ${shares(priced)}`;
    rows.push(
      row(
        `American price, ${name} / QdFp, fast scheme, 1 thread`,
        ours,
        withError(peer.milliseconds, peer.error),
        peer.milliseconds / milliseconds,
        { least },
      ),
    );
  }
  const [alone] = await perRow(() => auto.priceColumns(table));
  const [withGreeks] = await perRow(() => auto.priceColumns(table, { greeks: true }));
  auto.dispose();
  return [
    ...rows,
    row(
      `With five Greeks / our price alone; ${ALL_CORES} each`,
      time(withGreeks),
      time(alone),
      withGreeks / alone,
      { most: 4 },
    ),
  ];
}

/** QuantLib's search gets the European volatility as a first guess, for free. */
async function searchOnQdFp(
  engine: Engine,
  contracts: Contract[],
  prices: number[],
): Promise<{ found: number[]; solves: number; millisecondsASolve: number }> {
  const column = (name: keyof Contract): never => contracts.map((contract) => contract[name]) as never;
  const names = ["type", "spot", "strike", "expiry", "rate", "dividendYield"] as const;
  const terms = Object.fromEntries(names.map((name) => [name, column(name)])) as Record<
    (typeof names)[number],
    never
  >;
  const { impliedVolatility: guesses } = await engine.impliedVolatilityColumns({ ...terms, price: prices });
  const quotes = contracts.map((contract, i) => ({ contract, price: prices[i], guess: guesses[i] || 1 }));
  return askQuantLib({ task: "volatilities", quotes });
}

export async function americanVolatilities(): Promise<Row[]> {
  const table = randomAmericans(ROWS, SEED);
  const { volatility, ...terms } = table;
  const engine = await createEngine();
  // The quotes that are judged come from another method, at a far tighter tolerance.
  const { price } = await engine.priceColumns(table);
  const judged = await engine.priceAll(firstOf(table, JUDGED), { method: "mean", tolerance: 1e-4 });
  price.set(judged.map((result) => result.price));
  const [milliseconds, solved] = await perRow(() => engine.impliedVolatilityColumns({ ...terms, price }));
  const solvable = [...solved.impliedVolatility.keys()].filter((i) => solved.impliedVolatility[i] > 0);
  const chosen = solvable.slice(0, PEER_ROWS);
  const peer = await searchOnQdFp(
    engine,
    chosen.map((i) => contractAt(table, i)),
    chosen.map((i) => price[i]),
  );
  engine.dispose();
  const errorOf = (found: (k: number) => number): number =>
    percentile(
      chosen.flatMap((i, k) => (i < JUDGED ? Math.abs(found(k) / volatility[i] - 1) : [])),
      0.95,
    );
  const [ours, theirs] = [(milliseconds * ROWS) / solvable.length, peer.solves * peer.millisecondsASolve];
  return [
    row(
      `American volatility, ${ALL_CORES} / secant search on QdFp, 1 thread`,
      `${withError(
        ours,
        errorOf((k) => solved.impliedVolatility[chosen[k]]),
      )}; ${shares(solved)}`,
      withError(
        theirs,
        errorOf((k) => peer.found[k]),
      ),
      theirs / ours,
      { least: 4 },
    ),
  ];
}

export async function cashDividends(): Promise<Row[]> {
  const table = { ...randomAmericans(ROWS, SEED), dividendYield: new Float64Array(ROWS) };
  // Four dividends need four whole days before expiry.
  table.expiry = table.expiry.map((years) => Math.max(years, 8 / 365));
  const dividends = Array.from(table.expiry, (years, i) =>
    [1, 3, 5, 7].map((eighths) => ({
      time: Math.round((365 * years * eighths) / 8) / 365,
      amount: 0.005 * table.spot[i],
    })),
  );
  const engine = await createEngine();
  const [milliseconds, priced] = await perRow(() => engine.priceColumns({ ...table, dividends }));
  const contracts = firstOf(table, 24).map((contract, i) => ({ ...contract, dividends: dividends[i] }));
  const exact = (await engine.priceAll(contracts, { method: "mean", tolerance: 1e-4 })).map(
    ({ price }) => price,
  );
  engine.dispose();
  // QuantLib's worst errors hardly fall with its grid, so the upper quartile is matched.
  const wanted = percentile(
    exact.map((price, i) => Math.abs(priced.price[i] - price) / 100),
    0.75,
  );
  const peer = askQuantLib<Timed>({ task: "onGrids", contracts, exact, wanted });
  return [
    row(
      `American with four cash dividends, ${ALL_CORES} / finite differences at the same error, 1 thread`,
      `${withError(milliseconds, wanted)}; ${shares(priced)}`,
      withError(peer.milliseconds, peer.error, peer.grid),
      peer.milliseconds / milliseconds,
      { least: 50 },
    ),
  ];
}

export async function europeanVolatilities(): Promise<Row[]> {
  // The peer knows no yield.
  const { volatility, ...terms } = {
    ...randomAmericans(ROWS, SEED),
    exercise: "european" as const,
    dividendYield: 0,
  };
  const engine = await createEngine({ backend: "cpu", threads: 0 });
  const { price } = await engine.priceColumns({ ...terms, volatility });
  const errorOf = (found: Float64Array): number =>
    percentile(
      [...found].map((each, i) => Math.abs(each / volatility[i] - 1) || 0),
      0.95,
    );
  const [milliseconds, solved] = await perRow(() => engine.impliedVolatilityColumns({ ...terms, price }));
  const rows = [];
  for (const [method, least] of [
    ["bisection", 5],
    ["newton-raphson", undefined],
  ] as const) {
    const peer = new BlackScholes({ priceToSigmaMethod: method });
    const { type, spot, strike, expiry, rate } = terms;
    const [theirs, found] = await perRow(() =>
      price.map((quote, i) =>
        peer.sigma({
          price: quote,
          rate: rate[i],
          strike,
          time: expiry[i],
          type: type[i],
          underlying: spot[i],
        }),
      ),
    );
    const ours = withError(milliseconds, errorOf(solved.impliedVolatility));
    rows.push(
      row(
        `European volatility / @uqee/black-scholes, ${method}; 1 thread each`,
        ours,
        withError(theirs, errorOf(found)),
        theirs / milliseconds,
        { least },
      ),
    );
  }
  return rows;
}

const MARKET = { spot: 312.2, rate: 0.01, dividendYield: 0.018 };
/** Delta and gamma take two more prices, and vega and rho one each. Theta follows from the pricing equation. */
const SOLVES_FOR_GREEKS = 4;

/** A stand-in for a download of SPY options: twelve expiries, a skew, and prices rounded to cents. */
async function madeUpChain(engine: Engine): Promise<string> {
  const rows = ["call", "put"].flatMap((type) =>
    Array.from({ length: 12 * 200 }, (_, k) => ({
      type: type as OptionType,
      strike: 100 + 2 * (k % 200),
      days: 30 * Math.ceil((k + 1) / 200),
    })),
  );
  const { price } = await engine.priceColumns({
    ...MARKET,
    exercise: "american",
    type: rows.map(({ type }) => type),
    strike: rows.map(({ strike }) => strike),
    expiry: rows.map(({ days }) => days / 365),
    volatility: rows.map(({ strike }) => 0.17 + 0.3 * Math.hypot(Math.min(0, Math.log(strike / 380)), 0.05)),
  });
  return [
    "type,strike,days,last",
    ...rows.map((each, i) => [...Object.values(each), price[i].toFixed(2)].join()),
  ].join("\n");
}

export async function americanChain(file: string | undefined): Promise<Row[]> {
  const engine = await createEngine();
  const sheet = readSheet(file ? readFileSync(file) : await madeUpChain(engine), {
    ...MARKET,
    kind: "chain",
    exercise: "american",
  });
  const [milliseconds, solved] = await perRow(async () => {
    const rows = [];
    for await (const valued of valueSheet(engine, sheet, { curves: false }))
      if (valued.result) rows.push(valued);
    return rows;
  }, 1);
  const peer = await searchOnQdFp(
    engine,
    solved.map(({ contract }) => contract as Contract),
    solved.map(({ quote }) => quote?.price ?? NaN),
  );
  engine.dispose();
  const gap = percentile(
    solved.map(({ impliedVolatility = NaN }, i) => Math.abs(impliedVolatility / peer.found[i] - 1)),
    0.95,
  );
  const theirs = solved.length * (peer.solves + SOLVES_FOR_GREEKS) * peer.millisecondsASolve;
  const what = `${solved.length} volatilities with Greeks of a ${file ? "given" : "made-up"} American chain, ${ALL_CORES} / QdFp, 1 thread`;
  return [
    row(
      what,
      time(milliseconds),
      `${time(theirs)}; volatilities differ by ${significant(gap, 2)}`,
      theirs / milliseconds,
    ),
  ];
}
