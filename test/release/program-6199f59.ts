// A user's strict program against the library at commit 6199f59: what that release added to program.ts. It must
// never be edited to pass.
import { readFileSync } from "node:fs";
import * as library from "../../dist/node.js";
import type {
  ColumnOptions,
  ColumnRun,
  Contract,
  ContractColumns,
  Dividend,
  DoubleBarrier,
  Engine,
  FitOptions,
  FittedMarket,
  Greeks,
  HedgeOptions,
  HedgeResult,
  Market,
  Payoff,
  Position,
  PricedColumns,
  PriceOptions,
  PriceResult,
  ProportionalDividend,
  QuoteColumns,
  Risk,
  RiskOptions,
  Sheet,
  SheetOptions,
  SimulatedHedge,
  SolvedColumns,
  ValuedRow,
  ValueSheetOptions,
} from "../../dist/node.js";

const market: Market = { spot: 100, rate: 0.04, dividendYield: 0.01, volatility: 0.25, underlying: "spot" };
const call: Contract = { ...market, type: "call", strike: 100, expiry: 0.5 };
const corridor: DoubleBarrier = { kind: "double-out", lower: 80, upper: 130, rebate: 1, times: [0.25, 0.5] };
const share: ProportionalDividend = { time: 0.2, fraction: 0.01 };
const payoffs: Payoff[] = [{ kind: "cash", amount: 10 }, { kind: "asset" }];
const jumps = { intensity: 0.5, meanLogJump: -0.1, jumpVolatility: 0.1 };
const contracts: Contract[] = [
  { ...call, barrier: corridor },
  { ...call, exercise: "american", barrier: { kind: "down-in", level: 90, times: [0.25] } },
  { ...call, dividends: [share, { time: 0.3, amount: 1 }], dividendModel: "escrowed" },
  { ...call, dividendYield: 0, underlying: "future" },
  {
    ...call,
    volatility: undefined,
    model: { kind: "bates", v0: 0.04, kappa: 2, theta: 0.04, xi: 0.5, rho: -0.7, ...jumps },
  },
  ...payoffs.map((payoff) => ({ ...call, payoff })),
];

/** Each way of telling the kinds apart. */
function termsOf({ barrier, dividends = [] }: Contract): number[] {
  const levels: number[] = !barrier
    ? []
    : barrier.level === undefined
      ? [barrier.lower, barrier.upper]
      : [barrier.level];
  const double: DoubleBarrier | undefined = barrier && "lower" in barrier ? barrier : undefined;
  const sizes = dividends.map((dividend): number => {
    if (dividend.amount === undefined) return (dividend satisfies ProportionalDividend).fraction;
    return (dividend satisfies Dividend).amount;
  });
  return [...levels, double?.upper ?? 0, ...sizes];
}

/** A user's own engine, and results and sheets made by hand. */
function wrapped(engine: Engine): Engine {
  const price = async (contract: Contract, options?: PriceOptions): Promise<PriceResult> => {
    const { price, standardError, errorEstimate, greeks, greekErrors, curve, run, warnings } =
      await engine.price(contract, options);
    return { price, standardError, errorEstimate, greeks, greekErrors, curve, run, warnings };
  };
  return {
    ...engine,
    price,
    priceAll: (all, options) => Promise.all(all.map((contract) => price(contract, options))),
  };
}

const reading: SheetOptions = {
  kind: "chain",
  name: "chain.csv",
  underlying: "spot",
  dividendModel: "spot",
  close: "16:00",
  columns: {},
  expiryUnit: "years",
  strikeScale: 1,
  priceScale: 1,
};

export async function useLibrary(): Promise<object> {
  const engine: Engine = await library.createEngine({ backend: "cpu" });
  const controls = { signal: new AbortController().signal, onProgress: (): void => undefined };
  const terms = {
    type: ["put", "call"],
    exercise: "american",
    spot: 36,
    strike: Float64Array.of(40, -1),
    expiry: 1,
    rate: 0.06,
  } as const;
  const table: ContractColumns = {
    ...terms,
    volatility: 0.2,
    dividendYield: 0,
    dividends: [share],
    dividendModel: "spot",
    underlying: "spot",
  };
  const quotes: QuoteColumns = { ...terms, price: [4.49, 1] };
  const columnOptions: ColumnOptions = { ...controls, tolerance: 0.01, greeks: true };
  const priced: PricedColumns = await engine.priceColumns(table, columnOptions);
  const solved: SolvedColumns = await engine.impliedVolatilityColumns(quotes, columnOptions);
  const run: ColumnRun = priced.run;

  const chain: Sheet = await library.loadSheet(readFileSync("examples/chain.csv"), reading);
  const valuing: ValueSheetOptions = { curves: false };
  const byHand: Sheet = { kind: chain.kind, columns: chain.columns, rows: chain.rows.slice(0, 3), notes: [] };
  const rows: ValuedRow[] = [];
  for await (const row of library.valueSheet(engine, byHand, valuing)) rows.push(row);
  const fitting: FitOptions = { ...controls, model: "local", smiles: true, ticker: undefined };
  const fitted: FittedMarket = await library.fitMarket(engine, chain, fitting);
  const version: 1 = fitted.version;
  const stored = library.readMarket(JSON.stringify(fitted));

  const held = await library.loadSheet(readFileSync("examples/positions.csv"), {
    kind: "positions",
    rate: 0.04,
    spots: {},
  });
  const own: Position = {
    line: 1,
    name: "call",
    underlying: "",
    kind: "option",
    quantity: -1,
    multiplier: 100,
    contract: call,
  };
  const shifts: RiskOptions = { ...controls, spotShifts: [-0.1, 0.1], volatilityShifts: [0.05], days: [7] };
  const risk: Risk = await library.riskOf(engine, { positions: [...(held.positions ?? []), own] }, shifts);
  const missing: number[] = risk.scenarios.flatMap((scenario) => scenario.missing);
  const shifted: number[] = risk.scenarios.flatMap(({ spotShift, volatilityShift, days }) => [
    spotShift,
    volatilityShift,
    days,
  ]);
  const hedging: HedgeOptions = {
    ...controls,
    rebalances: 4,
    drift: 0.05,
    strategy: "delta",
    cost: 0.001,
    paths: 1000,
    seed: 2,
  };
  const hedged: HedgeResult = await library.hedge(engine, call, hedging);
  const simulated: SimulatedHedge = (
    await library.hedge(engine, call, { ...hedging, returns: [-0.1, 0, 0.1] })
  ).simulated;

  const results: PriceResult[] = await wrapped(engine).priceAll(contracts, { method: "mean" });
  const errors: Greeks = results[0].greekErrors;
  const spot: number = stored.market.spot;
  const outcome = {
    results,
    errors,
    terms: contracts.flatMap(termsOf),
    columns: [priced, solved].map(({ problems, delta, greekErrors }) => ({
      problems,
      delta: delta?.[0],
      error: greekErrors?.rho[0],
    })),
    run: { ...run, partOf: [...run.partOf] },
    figures: [
      priced.price[0],
      priced.errorEstimate[0],
      solved.impliedVolatility[0],
      version,
      spot,
      ...missing,
      ...shifted,
    ],
    notes: chain.notes,
    rows,
    fitted,
    stored,
    held,
    risk,
    hedged,
    simulated,
    inMarket: library.contractFromFields({ type: "put", strike: "95", expiry: "3m" }, market),
    years: library.yearsBetween("2026-01-15", new Date("2026-06-19")),
    digits: library.digitsThatHold(1.2345, 0.01, 4),
    units: library.TRADER_UNITS,
    slips: library.slipsIn({ volatility: "20" }),
  };
  engine.dispose();
  return outcome;
}
