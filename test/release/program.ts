// A user's program against the released library: every export, option and field. It may grow, and must
// never be edited to pass.
import * as library from "../../dist/node.js";
import type {
  Barrier,
  BenchmarkOptions,
  BenchmarkReport,
  Contract,
  Curve,
  Dividend,
  Engine,
  EngineOptions,
  Greeks,
  ModelDescription,
  ModelParameters,
  PriceOptions,
  PriceResult,
  Progress,
  Run,
  Sheet,
  SheetOptions,
  SheetRow,
  SimulateOptions,
  SimulationResult,
  Smile,
  Snapshot,
  TermStructure,
  ValuedRow,
  VolatilityFunction,
  VolatilityTable,
} from "../../dist/node.js";

const put = { type: "put", spot: 36, strike: 40, expiry: 1, rate: 0.06, volatility: 0.2 } as const;
const american: Contract = { ...put, exercise: "american" };
const dividend: Dividend = { time: 0.5, amount: 1 };
const term: TermStructure = { times: [0.5, 1], values: [0.03, 0.05] };
const table: VolatilityTable = { spots: [30, 50], times: [1], values: [[0.25, 0.2]] };
const callback: VolatilityFunction = (spot, time) => 0.2 + time / spot;
const barriers: Barrier[] = [
  { kind: "down-out", level: 30, rebate: 1 },
  { kind: "down-in", level: 30 },
  { kind: "up-out", level: 45 },
  { kind: "up-in", level: 45 },
];
const models: ModelParameters[] = [
  { kind: "merton", intensity: 0.5, meanLogJump: -0.1, jumpVolatility: 0.2 },
  { kind: "kou", intensity: 1, upProbability: 0.4, upRate: 10, downRate: 5 },
  { kind: "hull-white", meanReversion: 0.1, rateVolatility: 0.01, rho: 0.3 },
];
const contracts: Contract[] = [
  { ...put, type: "call", exercise: "european", rate: term, dividendYield: term, dividends: [dividend] },
  { ...put, exercise: "bermudan", exerciseTimes: [0.5], dividendYield: 0.01 },
  { ...put, expiry: 0 },
  ...[table, callback].map((volatility) => ({ ...put, volatility })),
  ...barriers.map((barrier) => ({ ...put, barrier })),
  ...models.map((model) => ({ ...put, model })),
  {
    ...put,
    volatility: undefined,
    model: { kind: "heston", v0: 0.04, kappa: 2, theta: 0.04, xi: 0.5, rho: -0.7 },
  },
];

const { signal } = new AbortController();
const grid = [20, 25, 30, 35, 40, 45, 50, 60];
const optionSets: PriceOptions[] = [
  { method: "ensemble", process: "folded", tolerance: 0.1, realizations: 64, antithetic: false, seed: 3 },
  { method: "mean", alpha: 0.3, nodes: 40, batches: 20 },
  { method: "mean", process: "uniform", waiting: "exponential" },
  { method: "mean", process: "non-uniform", waiting: "fixed", grid, stepsPerBatch: 10 },
  { method: "mean", process: "sweep", grid, alphaDiffusion: 1e-3, alphaConvection: 1e-2, alphaDecay: 1e-2 },
];
const sheetOptions: SheetOptions = {
  name: "quotes.csv",
  type: "put",
  exercise: "american",
  spot: 36,
  rate: 0.06,
  dividendYield: 0,
  volatility: 0.2,
  date: "2026-01-15",
  expiry: "2027-01-15",
  dateOrder: "day-first",
  decimal: "point",
  percent: [],
  encoding: "utf-8",
};

function refusalOf(error: unknown): object {
  if (error instanceof library.BackendError) return { name: error.name, message: error.message };
  if (!(error instanceof library.InputError)) throw error;
  const { name, message, field, value, problem } = error;
  const extra = error instanceof library.ImpliedVolatilityError && {
    reason: error.reason,
    bound: error.bound,
  };
  return { name, message, field, value, problem, ...extra };
}

async function valued(engine: Engine, kind: Sheet["kind"]): Promise<object> {
  const bytes = new TextEncoder().encode("type,strike,bid,ask\nput,40,4.4,4.6\nput,45,1,2\nput,x,1,2\n");
  const sheet: Sheet = library.readSheet(bytes, { ...sheetOptions, kind });
  const first: SheetRow = sheet.rows[0];
  const rows: ValuedRow[] = [];
  for await (const row of library.valueSheet(engine, sheet, { method: "mean", signal })) rows.push(row);
  const result: PriceResult | undefined = rows[0].result;
  const smiles: Smile[] = library.smilesOf(rows);
  const csv: string = library.sheetToCsv(sheet, rows);
  const spots: number[] | undefined = result?.curve.spots.filter((spot) => spot > 0);
  return { sheet, first, rows, smiles, csv, spots };
}

export async function useLibrary(): Promise<object> {
  const engineOptions: EngineOptions = { backend: "cpu", simd: true, threads: 0, adapter: undefined };
  const engine: Engine = await library.createEngine(engineOptions);
  const progress: Progress[] = [];
  const onProgress = (step: Progress): void => void progress.push(step);
  const result: PriceResult = await engine.price(american, { greeks: true, signal, onProgress });
  const parts: [Greeks, Curve, Run, number] = [result.greeks, result.curve, result.run, result.price];
  const views: SimulateOptions = { times: [0, 0.5], paths: 2, method: "mean" };
  const simulation: SimulationResult = await engine.simulate(american, views);
  const snapshot: Snapshot = simulation.snapshots[0];
  const volatility: number = await engine.impliedVolatility(american, 4.49, { signal });
  const benchmarkOptions: BenchmarkOptions = {
    ...engineOptions,
    backend: "auto",
    seconds: 0.1,
    signal,
    onProgress,
  };
  const benchmark: BenchmarkReport = await library.runBenchmark(benchmarkOptions);
  const descriptions: ModelDescription[] = library.describeModels();
  const fields = {
    ...put,
    expiry: "1",
    dividends: "0.5:1",
    barrierKind: "up-out",
    barrierLevel: "50",
    barrierRebate: "1",
  };
  const outcome = {
    engine: { backend: engine.backend, adapter: engine.adapter, reason: engine.fallbackReason ?? "" },
    result,
    parts,
    progress,
    simulation,
    snapshot,
    volatility,
    benchmark,
    descriptions,
    all: await engine.priceAll(contracts, { method: "mean" }),
    shaped: await Promise.all(optionSets.map((options) => engine.price(american, options))),
    book: await valued(engine, "book"),
    chain: await valued(engine, "chain"),
    markdown: library.benchmarkToMarkdown(benchmark),
    closedForm: library.closedFormPrice(put),
    contract: library.contractFromFields(fields),
    badInput: await engine.price({ ...put, spot: -1 }).catch(refusalOf),
    badQuote: await engine.impliedVolatility(american, 1).catch(refusalOf),
    noAdapter: await library.createEngine({ backend: "gpu", adapter: "no such" }).catch(refusalOf),
  };
  engine.dispose();
  return outcome;
}
