import { groupBy } from "../../base/common/collections.js";
import { CONCURRENT_CONTRACTS, mapConcurrently } from "../../base/common/concurrency.js";
import { ImpliedVolatilityError, InputError } from "../../base/common/errors.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { isSameNotice, type Notice } from "../../base/common/notices.js";
import { metered, type Progress } from "../../base/common/progress.js";
import { flag, parse } from "../../base/common/schemas.js";
import type { Engine } from "../../engine/engine-type.js";
import { type Internals, INTERNALS } from "../../engine/internals.js";
import { type Remote, REMOTE_JOBS } from "../../engine/remote.js";
import type { PriceResult } from "../../engine/result.js";
import { greeksAtTheMoney, greekWarnings } from "../../finance/contract/greeks.js";
import { priceWarnings } from "../../finance/contract/price-notices.js";
import { withoutUnitWarnings } from "../../finance/contract/unit-warnings.js";
import { parseOptions, type PriceOptions } from "../../finance/input/options.js";
import type { Contract } from "../../finance/models/registry.js";
import { overridesPlan } from "../../methods/lattice/plan/task.js";
import { FILE_NOTICES } from "../files/notices.js";
import { type OpenSheet, type Sheet, type SheetRow, type ValuedRow, withNotice } from "../files/sheet.js";
import { fitsColumns, NO_CURVE, valueInColumns } from "./value-in-columns.js";

/** The options of `price`, applied to every row. */
export interface ValueSheetOptions extends PriceOptions {
  /**
   * `false` gives results an empty curve. A chain, or a book by `mean`, then goes through columns wherever a row
   * fits, which is about a hundred times faster.
   */
  curves?: boolean;
}

/** Rows whose results are held at once: with curves, and without. */
const BLOCK = 4 * CONCURRENT_CONTRACTS;
const COLUMN_BLOCK = 4096;

/** Stands in where a model or a table gives the volatility. It only sets the scale for a warning. */
const USUAL_VOLATILITY = 0.3;

/** A book's columns show the Greeks without their bounds, so there a loose one could mislead. */
function withLooseGreeks(result: PriceResult, { strike, expiry, volatility }: Contract): PriceResult {
  if (result.greeks.vega !== undefined || result.run.method === "closed-form") return result;
  const deviation = (typeof volatility === "number" ? volatility : USUAL_VOLATILITY) * Math.sqrt(expiry);
  const loose = greekWarnings(result.greeks, result.greekErrors, greeksAtTheMoney(strike, expiry, deviation));
  return loose.length > 0 ? { ...result, ...priceWarnings([...(result.notices ?? []), ...loose]) } : result;
}

async function valueRow(engine: Engine, row: SheetRow, options: PriceOptions): Promise<ValuedRow> {
  const { contract, quote } = row;
  if (!contract) return row;
  try {
    if (quote?.price === undefined)
      return { ...row, result: withLooseGreeks(await engine.price(contract, options), contract) };
    const { signal } = options;
    const volatility = await engine.impliedVolatility(contract, quote.price, { signal });
    const result = await engine.price({ ...contract, volatility }, { method: "mean", greeks: true, signal });
    // What quotes imply is never a mistyped percentage, and the reader has warned of what was given.
    const { notices, ...figures } = result;
    return {
      ...row,
      impliedVolatility: volatility,
      result: { ...figures, ...priceWarnings(withoutUnitWarnings(notices)) },
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...row, error: error.message, isFaulty: !(error instanceof ImpliedVolatilityError) };
  }
}

function* blocksOf(rows: Iterable<SheetRow>, size: number): Generator<SheetRow[]> {
  let block: SheetRow[] = [];
  for (const row of rows) {
    if (block.push(row) < size) continue;
    yield block;
    block = [];
  }
  if (block.length > 0) yield block;
}

function nothingValued(kind: Sheet["kind"], rows: ValuedRow[]): Notice {
  const [commonest] = groupBy(rows, ({ error }) => error?.replace(/[\d.]+/g, "").slice(0, 30)).sort(
    (a, b) => b.length - a.length,
  );
  return FILE_NOTICES.nothingValued({
    kind,
    commonest: commonest && { line: commonest[0].line, error: commonest[0].error },
  });
}

/** Workers take the next blocks while the first are written. */
async function* fromWorkers(
  remote: Remote,
  { kind, rows, size }: OpenSheet,
  { signal, onProgress, ...options }: ValueSheetOptions,
): AsyncGenerator<ValuedRow[]> {
  const stop = new AbortController();
  const either = signal ? AbortSignal.any([signal, stop.signal]) : stop.signal;
  const isQuick = options.curves === false && (kind === "chain" || options.method === "mean");
  const ahead: Promise<ValuedRow[]>[] = [];
  let done = 0;
  const valued = async (block: SheetRow[]): Promise<ValuedRow[]> => {
    const body = { kind, options, rows: block.map(({ contract, quote }) => ({ contract, quote })) };
    const { result } = await remote.run<Partial<ValuedRow>[]>({ name: "rows", body }, either);
    onProgress?.({ fraction: (done += block.length) / size });
    return block.map((row, k) => ({ ...row, ...result[k] }));
  };
  try {
    for (const block of blocksOf(rows, isQuick ? COLUMN_BLOCK : CONCURRENT_CONTRACTS)) {
      const last = valued(block);
      // Only the first failure is heard.
      last.catch(() => undefined);
      if (ahead.push(last) > (isQuick ? REMOTE_JOBS / 16 : REMOTE_JOBS))
        yield await (ahead.shift() as typeof last);
    }
    for (const block of ahead) yield await block;
  } finally {
    stop.abort();
  }
}

/** `valueSheet`, a block of rows at a time. */
export async function* valueBlocks(
  engine: Engine,
  sheet: OpenSheet,
  options: ValueSheetOptions,
): AsyncGenerator<ValuedRow[]> {
  const remote = (engine as Partial<Internals>)[INTERNALS]?.backends.remote;
  // Until a row succeeds: the first of those that failed.
  let failures: ValuedRow[] | undefined = [];
  for await (const valued of remote
    ? fromWorkers(remote, sheet, options)
    : ownBlocks(engine, sheet, options)) {
    if (valued.some(({ result }) => result)) failures = undefined;
    if (failures && failures.length < COLUMN_BLOCK) failures.push(...valued);
    yield valued;
  }
  if (failures) sheet.notices.push(nothingValued(sheet.kind, failures));
}

async function* ownBlocks(
  engine: Engine,
  { kind, rows, size }: OpenSheet,
  { curves = true, onProgress: given, ...options }: ValueSheetOptions,
): AsyncGenerator<ValuedRow[]> {
  parse(flag, curves, "curves");
  const settings = parseOptions({ ...options, onProgress: given });
  const isMean = kind === "chain" || settings.method === "mean";
  const onProgress = metered(given, isMean ? undefined : "mean");
  const usesColumns = !curves && isMean && settings.process === "folded" && !overridesPlan(settings);
  const goesInColumns = ({ contract, quote }: SheetRow): boolean =>
    usesColumns &&
    contract !== undefined &&
    fitsColumns(contract) &&
    (kind === "chain") === (quote?.price !== undefined);
  let done = 0;
  // Ensembles that run together also end together, which would make the pace look unsteady.
  const underWay = new Map<SheetRow, number>();
  const tell = (): void =>
    onProgress?.({ fraction: [...underWay.values()].reduce((sum, own) => sum + own, done) / size });
  const reporting = (row: SheetRow): typeof options & Pick<ValueSheetOptions, "onProgress"> => ({
    ...options,
    onProgress({ fraction }: Progress): void {
      underWay.set(row, fraction);
      tell();
    },
  });
  for (const block of blocksOf(rows, usesColumns ? COLUMN_BLOCK : BLOCK)) {
    const together = block.filter(goesInColumns);
    const report = ({ fraction }: Progress): void =>
      onProgress?.({ fraction: (done + fraction * together.length) / size });
    const fast =
      together.length > 0
        ? await valueInColumns(engine, together, kind, { ...options, onProgress: report })
        : [];
    done += together.length;
    const alone = block.filter((row) => !goesInColumns(row));
    const slow = await mapConcurrently(alone, isMean ? 1 : CONCURRENT_CONTRACTS, async (row) => {
      options.signal?.throwIfAborted();
      const valued = await valueRow(engine, row, isMean || !onProgress ? options : reporting(row));
      underWay.delete(row);
      done++;
      tell();
      while (eventLoop.isStarved()) await eventLoop.pause();
      return curves || !valued.result ? valued : { ...valued, result: { ...valued.result, curve: NO_CURVE } };
    });
    let [nextFast, nextSlow] = [0, 0];
    yield block.map((row) => (row === together[nextFast] ? fast[nextFast++] : slow[nextSlow++]));
  }
}

/** Prices a book, or implies volatilities and Greeks for a chain. Rows come in the file's order. */
export async function* valueSheet(
  engine: Engine,
  sheet: Sheet,
  options: ValueSheetOptions = {},
): AsyncGenerator<ValuedRow> {
  const notices: Notice[] = [];
  for await (const block of valueBlocks(engine, { ...sheet, size: sheet.rows.length, notices }, options))
    yield* block;
  withNotice(
    sheet,
    ...notices.filter((notice) => !sheet.notices?.some((other) => isSameNotice(other, notice))),
  );
}
