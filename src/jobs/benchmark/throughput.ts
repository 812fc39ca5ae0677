// The benchmark that users run on their own hardware, from the command line or the page.
import { BackendError } from "../../base/common/errors.js";
import { flag, numberIn, parse } from "../../base/common/schemas.js";
import { millisecondsOf } from "../../base/common/timing.js";
import type { Backend } from "../../compute/backends/backend.js";
import { GpuBackend } from "../../compute/backends/gpu/gpu-backend.js";
import { BATCH_STEPS } from "../../compute/process/strips.js";
import type { Backends } from "../../engine/backends.js";
import { engineOn } from "../../engine/engine.js";
import { openBackends, type Platform } from "../../engine/platform.js";
import { value } from "../../engine/valuation.js";
import { parseEngineOptions } from "../../finance/input/engine-options.js";
import { parseOptions, type PriceOptions } from "../../finance/input/options.js";
import { parseContract } from "../../finance/input/parse-contract.js";
import { FIXED_WORKLOADS, measureHeadline } from "./headlines.js";
import { describeMachine } from "./machine.js";
import { AMERICAN_PUT, AMERICAN_PUT_VALUE, foldedBatch, moveThroughput } from "./measure.js";
import { randomAmericans } from "./random-columns.js";
import type {
  BackendReport,
  BenchmarkOptions,
  BenchmarkReport,
  ColumnRates,
  Headline,
  TimedPrice,
} from "./report.js";
import { measureWorkload } from "./workload.js";

const REALIZATIONS = [2 ** 11, 2 ** 14, 2 ** 17, 2 ** 20, 2 ** 23];
const NODES = [64, 112, 256, 1024];
const TOLERANCES = [4e-2, 4e-3, 1e-3, 4e-4, 1e-4];

export async function timedPrice(backends: Backends, options: PriceOptions): Promise<TimedPrice> {
  const session = backends.main instanceof GpuBackend ? backends.main.session : undefined;
  if (session) Object.assign(session.profile, { kernel: 0, readBack: 0, reduction: 0 });
  const { price, standardError, errorEstimate, run } = (
    await value(backends, parseContract(AMERICAN_PUT), parseOptions(options))
  ).result;
  const { milliseconds, realizations } = run;
  const perSecond = 1000 / milliseconds;
  const error = Math.abs(price - AMERICAN_PUT_VALUE);
  const timed = {
    realizations,
    milliseconds,
    standardError,
    errorEstimate,
    error,
    nodeUpdatesPerSecond: run.nodeUpdates * perSecond,
    realizationsPerSecond: realizations * perSecond,
  };
  if (!session?.profiling) return timed;
  const [kernel, readBack, reduction] = [
    session.profile.kernel,
    session.profile.readBack,
    session.profile.reduction,
  ].map((time) => time / milliseconds);
  return {
    ...timed,
    shares: { kernel, reduction, readBack, host: Math.max(0, 1 - kernel - readBack - reduction) },
  };
}

/** Measures each item in turn, and stops where the next, `growth` times larger, would overrun the budget. */
async function whileAffordable<T, R>(
  items: T[],
  budget: number,
  growth: number,
  measure: (item: T) => Promise<R>,
  cost: (result: R) => number,
): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) {
    results.push(await measure(item));
    if (cost(results[results.length - 1]) * growth > budget) break;
  }
  return results;
}

const COLUMN_ROWS = [1000, 10_000, 100_000];

async function columnRates(backends: Backends, rows: number, signal?: AbortSignal): Promise<ColumnRates> {
  const { priceColumns, impliedVolatilityColumns } = await import("../../engine/column-calls.js");
  const { volatility, ...terms } = randomAmericans(rows, 1);
  const priced = await priceColumns(backends, { ...terms, volatility }, { signal });
  const solved = await impliedVolatilityColumns(backends, { ...terms, price: priced.price }, { signal });
  const [contractsPerSecond, volatilitiesPerSecond] = [priced, solved].map(
    ({ run }) => (1000 * rows) / run.milliseconds,
  );
  return { rows, contractsPerSecond, volatilitiesPerSecond };
}

async function measureBackend(
  backends: Backends,
  opening: number,
  budget: number,
  signal: AbortSignal | undefined,
  advance: () => void,
): Promise<BackendReport> {
  const backend: Backend = backends.main;
  const session = backend instanceof GpuBackend ? backend.session : undefined;
  const batch = (nodes: number, realizations: number): ReturnType<typeof moveThroughput> =>
    moveThroughput(backend, foldedBatch(nodes, BATCH_STEPS), realizations, budget / 40, signal);
  await timedPrice(backends, { signal });
  advance();
  const byRealizations = await whileAffordable(
    REALIZATIONS,
    budget / 12,
    8,
    (count) => batch(NODES[0], count),
    (row) => (1000 * row.realizations) / row.realizationsPerSecond,
  );
  advance();
  const byNodes = [];
  for (const nodes of NODES)
    byNodes.push(
      await batch(nodes, Math.max(2048, byRealizations[byRealizations.length - 1].realizations / 16)),
    );
  advance();
  if (session) session.profiling = true;
  const elapsed = (row: TimedPrice): number => row.milliseconds;
  const prices = await whileAffordable(
    REALIZATIONS,
    budget / 2.5,
    7,
    (realizations) => timedPrice(backends, { realizations, signal }),
    elapsed,
  );
  if (session) session.profiling = false;
  advance();
  const timeToError = await whileAffordable(
    TOLERANCES,
    budget / 2.5,
    10,
    async (tolerance) => ({ tolerance, ...(await timedPrice(backends, { tolerance, signal })) }),
    elapsed,
  );
  advance();
  // The first call compiles the kernels.
  await columnRates(backends, COLUMN_ROWS[0], signal);
  const rates = await whileAffordable(
    COLUMN_ROWS,
    budget / 4,
    10,
    (rows) => columnRates(backends, rows, signal),
    ({ rows, volatilitiesPerSecond }) => (1000 * rows) / volatilitiesPerSecond,
  );
  advance();
  const about = {
    backend: backend.kind,
    adapter: backend.adapter,
    software: session?.adapter.software ?? false,
  };
  return {
    ...about,
    compileMilliseconds: session?.profile.compile ?? opening,
    byRealizations,
    byNodes,
    prices,
    timeToError,
    columns: rates[rates.length - 1],
  };
}

const STAGES = 6;
/** Shorter benchmarks leave the fixed workloads out. */
const LEAST_SECONDS_FOR_HEADLINES = 5;
/** Beyond these the machine was busy: others' share of the processor, and a headline's spread. */
const BUSY = { others: 0.1, spread: 0.1 };

function doubtsOf({ backends, machine }: BenchmarkReport, othersShare: number): string[] {
  const named = (test: (headline: Headline) => boolean): string =>
    backends
      .flatMap(({ backend, headlines = [] }) =>
        headlines.filter(test).map(({ name }) => `${name} (${backend})`),
      )
      .join(", ");
  const [wrong, unsteady] = [named(({ isRight }) => !isRight), named(({ spread }) => spread > BUSY.spread)];
  const again = "Close other programs and measure again.";
  const isLoaded = Number.isNaN(othersShare) && (machine?.load ?? 0) > (machine?.cores ?? 1) / 2;
  return [
    wrong && `Warning: wrong answers in ${wrong}. Run the check of this GPU, and report it.`,
    othersShare > BUSY.others &&
      `Warning: the machine was busy, as other programs took ${Math.round(100 * othersShare)}% of the processor. ${again}`,
    isLoaded && `Warning: the machine was busy, with a load of ${machine?.load?.toFixed(1)}. ${again}`,
    unsteady &&
      `Warning: the repeats of ${unsteady} spread by over ${100 * BUSY.spread}%, so the machine may have been busy. ${again}`,
  ].filter((text): text is string => Boolean(text));
}

export async function benchmarkOn(
  platform: Platform,
  options: BenchmarkOptions = {},
): Promise<BenchmarkReport> {
  const { seconds = 30, workload, signal, onProgress, ...rest } = options;
  parse(numberIn(0.1, 3600), seconds, "seconds");
  parse(flag, workload ?? false, "workload");
  parseOptions({ signal, onProgress });
  const { backend: named, ...engineOptions } = parseEngineOptions(rest);
  const wanted = named === "gpu" || named === "cpu" ? named : "auto";
  const kinds = wanted === "auto" ? (["gpu", "cpu"] as const) : [wanted];
  const report: BenchmarkReport = { backends: [], notes: [] };
  const [started, before] = [performance.now(), await platform.describeHost()];
  const fixed = seconds < LEAST_SECONDS_FOR_HEADLINES ? [] : FIXED_WORKLOADS;
  const budget = (1000 * seconds) / kinds.length / (fixed.length > 0 ? 2 : 1);
  for (const [done, backend] of kinds.entries()) {
    // Not metered: its stages take from a second to minutes, so their pace foretells nothing.
    const show = (share: number): void => onProgress?.({ fraction: (done + share) / kinds.length });
    let backends: Backends | undefined;
    try {
      const opening = await millisecondsOf(
        async () => (backends = await openBackends(platform, { ...engineOptions, backend })),
      );
      if (!backends) continue;
      report.machine ??= await describeMachine(platform, backends.main);
      const hasWorkload = workload ?? backends.main.isHardware;
      let stages = 0;
      const advance = (): void => show(++stages / (STAGES + fixed.length) / (hasWorkload ? 2 : 1));
      const measured = await measureBackend(backends, opening, budget, signal, advance);
      for (const each of fixed) {
        const headline = await measureHeadline(engineOn(backends), each, budget / fixed.length, signal);
        (measured.headlines ??= []).push(headline);
        advance();
      }
      if (hasWorkload)
        measured.workload = await measureWorkload(backends, {
          signal,
          onProgress: ({ fraction }) => show((1 + fraction) / 2),
        });
      report.backends.push(measured);
    } catch (error) {
      if (backends || wanted !== "auto" || !(error instanceof BackendError)) throw error;
      report.notes.push(`WebGPU was not measured. ${error.message}`);
    } finally {
      backends?.main.dispose();
      backends?.cpu.dispose();
    }
  }
  const others = ((await platform.describeHost()).othersTime ?? NaN) - (before.othersTime ?? NaN);
  report.notes.push(...doubtsOf(report, others / (performance.now() - started) / platform.cores));
  return report;
}
