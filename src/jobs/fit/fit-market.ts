// From a sheet of quotes to a market.
import * as z from "zod/mini";
import { InputError } from "../../base/common/errors.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { countsInWords } from "../../base/common/format.js";
import { type Notice, warned, wordingOf } from "../../base/common/notices.js";
import { flag, numberIn, oneOf, parse, record } from "../../base/common/schemas.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { median } from "../../base/numerics/statistics.js";
import { checkSheet, type Sheet, type SheetRow } from "../../data/files/sheet.js";
import type { Engine } from "../../engine/engine-type.js";
import { internalsOf } from "../../engine/internals.js";
import { optionFields, type PriceOptions } from "../../finance/input/options.js";
import { type Contract, modelOf } from "../../finance/models/registry.js";
import type { Expiry } from "../../finance/surface/targets.js";
import { setOffsets } from "./americans.js";
import { carryOf } from "./carry.js";
import { FIT_MODELS, type FitQuality, type FittedMarket, type FittedSmile } from "./fitted-market.js";
import type { FittableModel } from "./fourier.js";
import { repricedInTheMoney } from "./in-the-money.js";
import { withHeston } from "./local-heston.js";
import { fitLocalVolatility } from "./local.js";
import { FIT_NOTICES } from "./notices.js";
import { fitParameters, type Fitting, type Solved } from "./parametric.js";
import { fitRoughBergomi, ROUGH_RANGES } from "./rough.js";
import { type LeftOut, selectQuotes, snapshotOf } from "./select.js";

/** Which model `fitMarket` fits, and to which underlying. */
export interface FitOptions extends Pick<PriceOptions, "signal" | "onProgress"> {
  /** Default `local`. */
  model?: FittedMarket["fit"]["model"];
  /** For `local-heston`: scales the volatility of variance, from 0 (local volatility) to 1 (default). */
  mixing?: number;
  /** Which underlying, in a file that has several. Default: the first, with a warning. */
  ticker?: string;
  /** Adds bid, ask and fit of every quote used, for charts. */
  smiles?: boolean;
}

export const fitOptionsSchema = record({
  model: z.optional(oneOf(FIT_MODELS)),
  ticker: z.optional(z.string({ error: "text" })),
  mixing: z.optional(numberIn(0, 1)),
  smiles: z.optional(flag),
  signal: optionFields.signal,
  onProgress: optionFields.onProgress,
});

const AMERICAN_ROUNDS = 3;
/** A round leaves about a tenth of its change undone. */
const SETTLED = 4;
const LEAST_LOCAL_QUOTES = 3;
/** Fewer quotes than this many times the least leave a fit loose. */
const AMPLE = 3;
/** A fit warns below this share inside the spread, or without spreads above this error. */
const POOR = { insideSpread: 0.8, rmse: 0.01, inTheMoney: 0.8, withoutDividends: 0.92 };

function checkCount(
  model: FittedMarket["fit"]["model"],
  expiries: Expiry[],
  leftOut: LeftOut,
  warn: (notice: Notice) => void,
): void {
  const count = sumOf(expiries, ({ targets }) => targets.length);
  const calibration =
    model === "local" ? undefined : modelOf({ kind: model.replace("local-", "") }).calibration;
  const unknowns = model === "rough-bergomi" ? Object.keys(ROUGH_RANGES).length + 1 : LEAST_LOCAL_QUOTES;
  const least = calibration ? Object.keys(calibration.ranges).length : unknowns;
  if (count < least) {
    const reasons = countsInWords(leftOut);
    const why = reasons.length > 0 ? ` (left out: ${reasons.join(", ")})` : "";
    throw new InputError(
      "file",
      count,
      `has too few quotes for the ${model} model: ${count} can be used${why}, and it needs at least ${least}. Add strikes and expiries`,
    );
  }
  if (count < AMPLE * (model === "local" ? expiries.length : least))
    warn(FIT_NOTICES.fewQuotes({ count, model }));
  if (expiries.length < (calibration?.leastExpiries ?? 0))
    warn(FIT_NOTICES.fewExpiries({ count: expiries.length }));
}

function qualityOf(points: FittedSmile["points"]): FitQuality {
  const spread = points.filter(({ ask }) => ask !== undefined);
  const inside = spread.filter(({ bid = 0, ask = 0, fitted }) => bid <= fitted && fitted <= ask);
  return {
    quotes: points.length,
    rmse: Math.sqrt(sumOf(points, ({ quoted, fitted }) => (fitted - quoted) ** 2) / points.length),
    insideSpread: spread.length > 0 ? inside.length / spread.length : null,
  };
}

function smilesOf(expiries: Expiry[], { volatilities }: Solved): FittedSmile[] {
  return expiries.map(({ expiry, targets }, k) => ({
    expiry,
    points: targets.map(({ strike, band, volatility, offset }, q) => ({
      strike,
      bid: band?.[0],
      ask: band?.[1],
      quoted: volatility,
      fitted: volatilities[k][q] + offset,
    })),
  }));
}

function qualityWarnings(
  { model, onBounds, byExpiry, ...whole }: Omit<FittedMarket["fit"], "warnings">,
  { dynamics }: Solved,
): Notice[] {
  const values: Record<string, unknown> = { ...dynamics, ...dynamics.model };
  const doubts = onBounds.map((name) => FIT_NOTICES.onBound({ field: name, value: values[name] as number }));
  const isPoor = ({ insideSpread, rmse }: FitQuality): boolean =>
    insideSpread === null ? rmse > POOR.rmse : insideSpread < POOR.insideSpread;
  const poor = byExpiry.filter(isPoor).map(({ expiry }) => expiry);
  if (!model.startsWith("local") && (isPoor(whole) || poor.length > 0))
    doubts.push(FIT_NOTICES.poorModel({ model, poor: poor.length, expiries: byExpiry.length }));
  else if (poor.length > 0) doubts.push(FIT_NOTICES.poorFit({ expiries: poor }));
  return doubts;
}

/**
 * Fits a market to a chain's quotes, or to a book's volatilities.
 *
 * @example
 * const { market } = await fitMarket(engine, sheet, { model: "heston" });
 * await engine.price({ ...market, type: "put", exercise: "american", strike: 95, expiry: 0.4 });
 */
export async function fitMarket(
  engine: Engine,
  sheet: Sheet,
  options: FitOptions = {},
): Promise<FittedMarket> {
  const checked = parse(fitOptionsSchema, options, "options");
  if (checked.mixing !== undefined && checked.model !== "local-heston")
    throw new InputError(
      "mixing",
      checked.mixing,
      "belongs to the local-heston model: choose that, or leave it out",
    );
  checkSheet(sheet);
  return internalsOf(engine).supervised(checked, (own) => fitted(engine, sheet, own));
}

async function fitted(engine: Engine, sheet: Sheet, options: FitOptions): Promise<FittedMarket> {
  const { model = "local", mixing = 1, ticker, smiles: keepsSmiles, signal, onProgress: report } = options;
  const notices: Notice[] = [];
  const warn = (notice: Notice): void => void notices.push(notice);
  const rows = snapshotOf(sheet, ticker, warn);
  const { expiries, leftOut } = await selectQuotes(engine, rows, { signal });
  leftOut.otherMarket = sheet.rows.length - rows.length;
  checkCount(model, expiries, leftOut, warn);
  const distance = ({ contract }: SheetRow): number =>
    Math.abs((contract?.expiry ?? Infinity) - expiries[0].expiry);
  const first = rows.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  const carry = carryOf(expiries, first.contract as Contract, warn);

  async function finished(fitting: Fitting, from: number, share: number): Promise<Solved> {
    for (let next = fitting.next(); ; next = fitting.next()) {
      if (next.done) return next.value;
      if (next.value) report?.({ fraction: from + 0.99 * share * next.value });
      while (eventLoop.isStarved()) await eventLoop.pause();
      signal?.throwIfAborted();
    }
  }

  const hasAmericans = expiries.some(({ targets }) => targets.some(({ isAmerican }) => isAmerican));
  const needsOffsets = hasAmericans || carry.dividends !== undefined;
  // Americans and dividends need a lattice, so models without one take those corrections from the local fit.
  const isOnPaths = model === "local-heston" || model === "rough-bergomi";
  const onLattice = isOnPaths ? 0.3 : 1;
  const solve = (from: number, share: number): Promise<Solved> =>
    finished(
      model === "local" || isOnPaths
        ? fitLocalVolatility(carry.spot, expiries)
        : fitParameters(modelOf({ kind: model }) as FittableModel, expiries),
      onLattice * from,
      onLattice * share,
    );
  let solved = await solve(0, needsOffsets ? 0.3 : 1);
  for (let round = 0; needsOffsets && round < AMERICAN_ROUNDS; round++) {
    const misses = smilesOf(expiries, solved).map(({ points }) =>
      median(points.map(({ quoted, fitted }) => Math.abs(quoted - fitted))),
    );
    const change = await setOffsets(engine, { ...carry, ...solved.dynamics }, expiries, misses, { signal });
    if (change > 0) solved = await solve(0.7 + 0.1 * round, 0.1);
    if (change < SETTLED) break;
  }
  const withLattice = { ...carry, ...solved.dynamics };
  if (isOnPaths)
    solved = await finished(
      model === "local-heston" ? withHeston(solved, expiries, mixing, warn) : fitRoughBergomi(expiries),
      onLattice,
      1 - onLattice,
    );
  const smiles = smilesOf(expiries, solved);
  const market = { ...carry, ...solved.dynamics };
  const inTheMoney = await repricedInTheMoney(engine, withLattice, rows, { expiries, smiles }, signal);
  const whole = qualityOf(smiles.flatMap(({ points }) => points));
  // Where the fitted quotes are missed too, the model is at fault, and that has its own warning.
  if (
    inTheMoney &&
    inTheMoney.insideSpread <
      POOR[hasAmericans && !market.dividends ? "withoutDividends" : "inTheMoney"] *
        (whole.insideSpread ?? 0) &&
    inTheMoney.quotes >= AMPLE
  )
    warn(
      FIT_NOTICES.missesInTheMoney({
        ...inTheMoney,
        hasAmericans,
        hasDividends: market.dividends !== undefined,
      }),
    );
  const fit = {
    model,
    ...whole,
    byExpiry: smiles.map(({ expiry, points }) => ({ expiry, ...qualityOf(points) })),
    leftOut,
    ...(inTheMoney && { inTheMoney }),
    onBounds: solved.onBounds,
  };
  report?.({ fraction: 1 });
  return {
    version: market.dividends || isOnPaths ? 2 : 1,
    date: first.listing?.date ?? null,
    ...(first.quote?.underlying !== undefined && { ticker: first.quote.underlying }),
    market,
    expiries: expiries.map(({ expiry, forward, discount }) => ({ expiry, forward, discount })),
    fit: { ...fit, ...warned([...notices, ...qualityWarnings(fit, solved)], wordingOf(FIT_NOTICES)) },
    ...(keepsSmiles && { smiles }),
  };
}
