// The two calls on columns: they deal runs of rows out to routers, which overlap the host's work with the lanes'.
import { mapConcurrently, unlessAborted } from "../base/common/concurrency.js";
import { eventLoop } from "../base/common/event-loop.js";
import { fitsGpu, runLanes } from "../compute/backends/lane-items.js";
import { PRICE_NOTICES } from "../finance/contract/price-notices.js";
import { withoutUnitWarnings } from "../finance/contract/unit-warnings.js";
import { parseOptions } from "../finance/input/options.js";
import type { Contract } from "../finance/models/registry.js";
import { ColumnResults } from "../methods/columns/column-results.js";
import type { ColumnOptions, PricedColumns, SolvedColumns } from "../methods/columns/columns.js";
import { type RouterOptions, RowRouter, type Services } from "../methods/columns/row-router.js";
import { ColumnTable, type Given } from "../methods/columns/table.js";
import type { Backends } from "./backends.js";
import { impliedVolatility } from "./implied-volatility.js";
import { rowsOnThread } from "./threaded-rows.js";
import { value } from "./valuation.js";

/** Rows in a run, and runs in progress. Real GPUs need many lanes in flight; the host is fastest on few. */
const PACE = { hardware: { rows: 8192, runs: 4 }, other: { rows: 2048, runs: 4 } };

/** Fewer rows are done before threads have warmed up. */
const FEWEST_THREADED_ROWS = 2 ** 14;

function servicesOf(backends: Backends, { tolerance, greeks, isBrief, signal }: RouterOptions): Services {
  const { lanes: main, cpu } = backends;
  const isForMain = (nodes: number, isPrecise: boolean): boolean => main === cpu || fitsGpu(nodes, isPrecise);
  const settings = parseOptions({ method: "mean", tolerance, greeks: greeks && !isBrief, signal });
  return {
    isForMain,
    runLanes: (job) => runLanes(isForMain(job.nodes, job.isPrecise) ? main : cpu, job, signal),
    async price(contract) {
      const { result } = await value(backends, contract, settings);
      const misses = withoutUnitWarnings(result.notices).filter(
        (notice) => greeks || !PRICE_NOTICES.looseGreeks.is(notice),
      );
      const { price, errorEstimate, greekErrors } = result;
      return {
        price,
        errorEstimate,
        greeks: result.greeks,
        greekErrors,
        isClosedForm: result.run.method === "closed-form",
        misses,
      };
    },
    async impliedVolatility(contract, quote) {
      const { volatility, priceError } = await impliedVolatility(cpu.mean, contract, quote, {
        signal,
        tolerance,
      });
      return {
        volatility,
        misses:
          tolerance && priceError > tolerance
            ? [PRICE_NOTICES.missedTolerance({ tolerance, error: priceError })]
            : [],
      };
    },
  };
}

async function fill(
  backends: Backends,
  input: unknown,
  given: Given,
  options: RouterOptions,
): Promise<[ColumnResults, Omit<SolvedColumns, "impliedVolatility">]> {
  const started = performance.now();
  const { signal, onProgress } = options;
  const { lanes: main, cpu } = backends;
  const table = new ColumnTable(input, given);
  const results = new ColumnResults(table.rows, given === "volatility", options.greeks === true);
  const services = servicesOf(backends, options);
  const pace = main.isHardware ? PACE.hardware : PACE.other;
  const idle: RowRouter[] = [];
  const starts = Array.from({ length: Math.ceil(table.rows / pace.rows) }, (_, k) => k * pace.rows);
  let done = 0;
  const advance = (rows: number): void => {
    if ((done += rows) < table.rows - 1e-3) onProgress?.({ fraction: done / table.rows });
  };
  const isThreaded =
    backends.threadsHaveEngine && cpu.threads > 1 && table.rows >= FEWEST_THREADED_ROWS && table.mayNeedLanes;
  const { tolerance, greeks, isBrief } = options;
  const setting = { given, hasGpu: main !== cpu, tolerance, greeks, isBrief };
  await mapConcurrently(starts, isThreaded ? 2 * cpu.threads : pace.runs, async (from) => {
    while (eventLoop.isStarved()) await eventLoop.pause();
    signal?.throwIfAborted();
    const to = Math.min(table.rows, from + pace.rows);
    let slowRows = 0;
    const onSlowRow = (): void => advance(++slowRows < to - from ? 1 : 0);
    const part = isThreaded && table.part(from, to);
    const data = part && (await unlessAborted(rowsOnThread(cpu, setting, part, services, onSlowRow), signal));
    if (data) results.include(data, from);
    else {
      const router =
        idle.pop() ?? new RowRouter(table, results, options, services, Math.min(table.rows, pace.rows));
      await router.work(from, to, onSlowRow);
      idle.push(router);
    }
    advance(to - from - Math.min(slowRows, to - from - 1));
  });
  for (const router of idle) router.close();
  signal?.throwIfAborted();
  onProgress?.({ fraction: 1 });
  const parts = [
    { method: "closed-form", backend: "cpu", adapter: "closed form" },
    { method: "lanes", backend: main.kind, adapter: main.adapter },
    { method: "lanes", backend: "cpu", adapter: cpu.adapter },
    { method: "mean", backend: "cpu", adapter: cpu.meanAdapter },
  ] as const;
  return [results, results.close([...parts], performance.now() - started)];
}

export async function priceColumns(
  backends: Backends,
  input: unknown,
  options: RouterOptions,
): Promise<PricedColumns> {
  const [{ values, errors }, rest] = await fill(backends, input, "volatility", options);
  return { price: values, errorEstimate: errors as Float64Array, ...rest };
}

export async function impliedVolatilityColumns(
  backends: Backends,
  input: unknown,
  options: ColumnOptions,
): Promise<SolvedColumns> {
  const [{ values }, rest] = await fill(backends, input, "price", options);
  return { impliedVolatility: values, ...rest };
}

/** One quote as a row of columns, which is far faster than a search on the lattice. Undefined if that leaves any doubt. */
export async function volatilityInLanes(
  backends: Backends,
  contract: Contract,
  price: number,
  options: ColumnOptions,
): Promise<number | undefined> {
  const {
    type,
    exercise,
    spot,
    strike,
    expiry,
    rate,
    dividendYield = 0,
    dividends,
    dividendModel,
    underlying,
  } = contract;
  if (exercise === "bermudan" || typeof rate !== "number" || typeof dividendYield !== "number")
    return undefined;
  const row = {
    type,
    exercise,
    spot,
    strike,
    expiry,
    rate,
    dividendYield,
    dividends,
    dividendModel,
    underlying,
    price,
  };
  const onCpu = { ...backends, lanes: backends.cpu };
  const { impliedVolatility: found, problems } = await impliedVolatilityColumns(onCpu, row, options);
  return problems.length === 0 ? found[0] : undefined;
}
