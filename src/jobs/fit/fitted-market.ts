// What a fit returns, which is also what market.json holds.
import { findMoment } from "../../base/calendar/dates.js";
import { InputError, messageOf, mustBe } from "../../base/common/errors.js";
import type { Warned } from "../../base/common/notices.js";
import { isObject } from "../../base/common/schemas.js";
import { decode } from "../../data/files/formats/decode.js";
import { checkNoRepeats, withRepeatsMarked } from "../../data/files/formats/json-text.js";
import { type Market, parseMarket } from "../../finance/market/market.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import { parseStatedMarket } from "../../finance/market/stated-market.js";
import type { LeftOut } from "./select.js";

/**
 * The latest. Version 2 adds dividends, and rough and local-stochastic volatility. Version 3 holds a market of named assets.
 * A fit is written in the earliest that can hold it.
 */
const MARKET_VERSION = 3;
export const FIT_MODELS = [
  "local",
  "heston",
  "bates",
  "merton",
  "kou",
  "local-heston",
  "rough-bergomi",
] as const;

export interface FitQuality {
  /** How many were used. */
  quotes: number;
  /** The root mean square of the misses in volatility, as a fraction. */
  rmse: number;
  /** The share of the quotes with a spread whose fitted price is inside it; null if none has one. */
  insideSpread: number | null;
}

export interface FittedSmile {
  expiry: number;
  /** Volatilities, in order of strike. */
  points: { strike: number; bid?: number; ask?: number; quoted: number; fitted: number }[];
}

/** A market with a report on how well it fits its quotes. As JSON, this is market.json. */
export interface FittedMarket {
  /** 1, or 2 for a market that version 1 cannot hold. It is typed loosely, so that programs which take it for 1 still compile. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  version: any;
  /** When the quotes were made, from which all times count; null if the file does not say. */
  date: string | null;
  ticker?: string;
  market: Market;
  expiries: { expiry: number; forward: number; discount: number }[];
  fit: FitQuality &
    Warned & {
      model: (typeof FIT_MODELS)[number];
      byExpiry: (FitQuality & { expiry: number })[];
      leftOut: LeftOut;
      /** Of quotes near the money and in it, which were not fitted but priced in the market afterwards. */
      inTheMoney?: { quotes: number; insideSpread: number };
      /** Parameters that sit on an end of the range in which they are sought. */
      onBounds: string[];
    };
  /** With the option `smiles`. */
  smiles?: FittedSmile[];
}

const REMEDY = "Make it again with mesoprice fit or mesoprice market";

/**
 * Reads a market.json, or a bare market. Only `version`, `date` and `market` are checked, as prices need nothing else. Version 3
 * holds a `NamedMarket`, whose parts are checked when a trade needs them.
 */
export function readMarket<Held extends Market | NamedMarket = Market>(
  data: Uint8Array | string,
): Pick<FittedMarket, "version" | "date"> & { market: Held } & Partial<Omit<FittedMarket, "market">> {
  const refusal = (problem: string): InputError => new InputError("market", undefined, problem);
  let stored: unknown;
  try {
    stored = JSON.parse(withRepeatsMarked(decode(data, undefined, [])));
  } catch (error) {
    throw refusal(`is damaged, or is no market file: ${messageOf(error).slice(0, 120)}. ${REMEDY}`);
  }
  if (
    isObject(stored) &&
    !("version" in stored) &&
    ["spot", "assets", "rates", "fx"].some((field) => field in (stored as object))
  )
    stored = {
      version: MARKET_VERSION,
      market: Object.fromEntries(Object.entries(stored).filter(([field]) => field !== "$schema")),
    };
  if (!isObject(stored) || !Number.isInteger(stored.version) || (stored.version as number) < 1)
    throw refusal(`is no market file, as it has no version of 1 or more. ${REMEDY}`);
  if ((stored.version as number) > MARKET_VERSION)
    throw refusal(
      `has version ${stored.version as number}, which is newer than the version ${MARKET_VERSION} that this mesoprice reads: upgrade mesoprice`,
    );
  try {
    checkNoRepeats(stored);
    const { market, date = (isObject(market) && market.date) || null } = stored;
    if (date !== null && (typeof date !== "string" || !findMoment(date)))
      throw mustBe("date", date, "a date or null");
    return {
      ...stored,
      version: stored.version,
      date,
      market: (stored.version === MARKET_VERSION
        ? parseStatedMarket(market, date).given
        : parseMarket(market)) as Held,
    };
  } catch (error) {
    throw error instanceof InputError ? refusal(`is damaged: ${error.message}. ${REMEDY}`) : error;
  }
}
