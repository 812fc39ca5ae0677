// From a sheet of quotes to a market.
import * as z from "zod/mini";
import { InputError } from "../common/errors.js";
import { eventLoop } from "../common/event-loop.js";
import { countsInWords, significant } from "../common/format.js";
import { DAYS_A_YEAR } from "../contract/contract.js";
import type { Engine } from "../engine/engine.js";
import { neverFalling } from "../engine/progress.js";
import { checkSheet, type Sheet, type SheetRow } from "../files/sheet.js";
import { flag, oneOf, parse, record } from "../input/fields.js";
import { optionFields, type PriceOptions } from "../input/options.js";
import type { Contract } from "../models/registry.js";
import { sumOf } from "../numerics/arrays.js";
import { median } from "../numerics/statistics.js";
import { setOffsets } from "./americans.js";
import { carryOf } from "./carry.js";
import { FAMILIES } from "./families.js";
import {
  FIT_MODELS,
  type FitQuality,
  type FittedMarket,
  type FittedSmile,
  MARKET_VERSION,
} from "./fitted-market.js";
import { fitLocalVolatility } from "./local.js";
import { fitParameters, type Solved } from "./parametric.js";
import { type LeftOut, selectQuotes, snapshotOf } from "./select.js";
import type { Expiry } from "./targets.js";

export interface FitOptions extends Pick<PriceOptions, "signal" | "onProgress"> {
  /** Default `local`. */
  model?: FittedMarket["fit"]["model"];
  /** Which underlying, in a file that has several. Default: the first, with a warning. */
  ticker?: string;
  /** Adds bid, ask and fit of every quote used, for charts. */
  smiles?: boolean;
}

const optionsSchema = record({
  model: z.optional(oneOf(FIT_MODELS)),
  ticker: z.optional(z.string({ error: "text" })),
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
const POOR = { insideSpread: 0.8, rmse: 0.01 };

function checkCount(
  model: FittedMarket["fit"]["model"],
  expiries: Expiry[],
  leftOut: LeftOut,
  warn: (text: string) => void,
): void {
  const count = sumOf(expiries, ({ targets }) => targets.length);
  const least = model === "local" ? LEAST_LOCAL_QUOTES : Object.keys(FAMILIES[model].ranges).length;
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
    warn(`${count} quotes are too few to pin the ${model} model down: other markets would fit them as well.`);
  if (expiries.length < 3 && (model === "heston" || model === "bates"))
    warn(
      `${expiries.length === 1 ? "One expiry is" : "Two expiries are"} too few to tell v0, kappa and theta apart: trust only prices near these.`,
    );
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

function doubtsAbout(
  { model, onBounds, byExpiry, ...whole }: Omit<FittedMarket["fit"], "warnings">,
  { dynamics }: Solved,
): string[] {
  const values: Record<string, unknown> = { ...dynamics, ...dynamics.model };
  const doubts = onBounds.map(
    (name) =>
      `${name} sits on its bound, at ${significant(values[name] as number)}: the quotes ask for more than the model has, or leave it open.`,
  );
  const isPoor = ({ insideSpread, rmse }: FitQuality): boolean =>
    insideSpread === null ? rmse > POOR.rmse : insideSpread < POOR.insideSpread;
  const poor = byExpiry.filter(isPoor).map(({ expiry }) => significant(DAYS_A_YEAR * expiry, 4));
  if (model !== "local" && (isPoor(whole) || poor.length > 0))
    doubts.push(
      `The ${model} model misses the quotes at ${poor.length} of ${byExpiry.length} expiries. The local model follows them more closely.`,
    );
  else if (poor.length > 0)
    doubts.push(
      `The fit is poor at ${poor.slice(0, 10).join(", ")}${poor.length > 10 ? ", …" : ""} days, where the quotes disagree with their neighbours or with earlier expiries.`,
    );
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
  const {
    model = "local",
    ticker,
    smiles: keepsSmiles,
    signal,
    onProgress,
  } = parse(optionsSchema, options, "options");
  checkSheet(sheet);
  const report = neverFalling(onProgress);
  const warnings: string[] = [];
  const warn = (text: string): void => void warnings.push(text);
  const rows = snapshotOf(sheet, ticker, warn);
  const { expiries, leftOut } = await selectQuotes(engine, rows, { signal });
  leftOut.otherMarket = sheet.rows.length - rows.length;
  checkCount(model, expiries, leftOut, warn);
  const distance = ({ contract }: SheetRow): number =>
    Math.abs((contract?.expiry ?? Infinity) - expiries[0].expiry);
  const first = rows.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  const carry = carryOf(expiries, first.contract as Contract, warn);

  async function solve(from: number, share: number): Promise<Solved> {
    const fitting =
      model === "local" ? fitLocalVolatility(carry.spot, expiries) : fitParameters(model, expiries);
    for (let next = fitting.next(); ; next = fitting.next()) {
      if (next.done) return next.value;
      if (next.value) report?.({ fraction: from + 0.99 * share * next.value });
      while (eventLoop.isStarved()) await eventLoop.pause();
      signal?.throwIfAborted();
    }
  }

  const hasAmericans = expiries.some(({ targets }) => targets.some(({ isAmerican }) => isAmerican));
  let solved = await solve(0, hasAmericans ? 0.3 : 1);
  for (let round = 0; hasAmericans && round < AMERICAN_ROUNDS; round++) {
    const misses = smilesOf(expiries, solved).map(({ points }) =>
      median(points.map(({ quoted, fitted }) => Math.abs(quoted - fitted))),
    );
    const change = await setOffsets(engine, { ...carry, ...solved.dynamics }, expiries, misses, { signal });
    if (change > 0) solved = await solve(0.7 + 0.1 * round, 0.1);
    if (change < SETTLED) break;
  }
  const smiles = smilesOf(expiries, solved);
  const fit = {
    model,
    ...qualityOf(smiles.flatMap(({ points }) => points)),
    byExpiry: smiles.map(({ expiry, points }) => ({ expiry, ...qualityOf(points) })),
    leftOut,
    onBounds: solved.onBounds,
  };
  report?.({ fraction: 1 });
  return {
    version: MARKET_VERSION,
    date: first.listing?.date ?? null,
    ...(first.quote?.underlying !== undefined && { ticker: first.quote.underlying }),
    market: { ...carry, ...solved.dynamics },
    expiries: expiries.map(({ expiry, forward, discount }) => ({ expiry, forward, discount })),
    fit: { ...fit, warnings: [...warnings, ...doubtsAbout(fit, solved)] },
    ...(keepsSmiles && { smiles }),
  };
}
