import { eventLoop } from "../common/event-loop.js";
import { parseOptions, type PriceOptions } from "../input/options.js";
import { CONCURRENT_CONTRACTS, mapConcurrently } from "../common/concurrency.js";
import type { Engine } from "../engine/engine.js";
import type { PriceResult } from "../engine/result.js";
import { ImpliedVolatilityError, InputError } from "../common/errors.js";
import type { Sheet, SheetRow } from "./sheet.js";

export interface ValuedRow extends SheetRow {
  /** In a chain: by `mean`, at the implied volatility, with all Greeks. */
  result?: PriceResult;
  impliedVolatility?: number;
}

/** Rows whose results are held at once. */
const CHUNK = 4 * CONCURRENT_CONTRACTS;

async function valueRow(engine: Engine, row: SheetRow, options: PriceOptions): Promise<ValuedRow> {
  const { contract, quote } = row;
  if (!contract) return row;
  try {
    if (quote?.price === undefined) return { ...row, result: await engine.price(contract, options) };
    const { signal } = options;
    const volatility = await engine.impliedVolatility(contract, quote.price, { signal });
    const result = await engine.price({ ...contract, volatility }, { method: "mean", greeks: true, signal });
    // An implied volatility is never a mistyped percentage.
    const warnings = result.warnings.filter((warning) => !warning.startsWith("volatility"));
    return { ...row, impliedVolatility: volatility, result: { ...result, warnings } };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...row, error: error.message, isFaulty: !(error instanceof ImpliedVolatilityError) };
  }
}

/** Prices a book, or implies volatilities and Greeks for a chain. Rows come in the file's order. */
export async function* valueSheet(
  engine: Engine,
  sheet: Sheet,
  options: PriceOptions = {},
): AsyncGenerator<ValuedRow> {
  const { onProgress, ...rest } = options;
  const concurrency =
    parseOptions(options).method === "mean" || sheet.kind === "chain" ? 1 : CONCURRENT_CONTRACTS;
  let done = 0;
  for (let start = 0; start < sheet.rows.length; start += CHUNK) {
    yield* await mapConcurrently(sheet.rows.slice(start, start + CHUNK), concurrency, async (row) => {
      options.signal?.throwIfAborted();
      const valued = await valueRow(engine, row, rest);
      onProgress?.({ fraction: ++done / sheet.rows.length });
      if (eventLoop.isStarved()) await eventLoop.pause();
      return valued;
    });
  }
}
