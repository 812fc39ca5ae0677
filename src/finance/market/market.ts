// The part of a contract that is not the option.
import { mustBe, withFieldPath } from "../../base/common/errors.js";
import type { TermStructure, VolatilityTable } from "../contract/contract.js";
import type { Contract, ModelParameters } from "../models/registry.js";
import { isObject, parse, record } from "../../base/common/schemas.js";
import type { TimeOf } from "./curves.js";
import { MARKET_SHAPE, parseCurvesAndModel, checkDividends } from "./fields.js";

/** The part of a contract that is not the option. Spread it into a contract to price in it. */
export interface Market extends Pick<Contract, "underlying" | "dividends" | "dividendModel"> {
  spot: number;
  rate: number | TermStructure;
  dividendYield?: number | TermStructure;
  volatility?: number | VolatilityTable;
  model?: ModelParameters;
}

export const MARKET_FIELDS = ["spot", "rate", "dividendYield", "volatility", "model", "underlying"] as const;
/** A market without these leaves them to each contract. */
const DIVIDEND_FIELDS = ["dividends", "dividendModel"] as const;
const ALL_FIELDS: readonly string[] = [...MARKET_FIELDS, ...DIVIDEND_FIELDS];

const marketSchema = record(MARKET_SHAPE);

/** Checks one asset's market from an untrusted source. `pathOf` gives a field's name in errors. */
export function parseMarket(
  input: unknown,
  pathOf = (field: string): string => `market.${field}`,
  timeOf?: TimeOf,
): Market {
  if (!isObject(input)) throw mustBe("market", input, "an object with spot, rate, and volatility or model");
  return withFieldPath(pathOf, () => {
    const fields = parse(marketSchema, input, "market");
    const market = { ...fields, ...parseCurvesAndModel(fields, timeOf) } as Market;
    checkDividends(market, 0);
    return definedIn(market, ALL_FIELDS) as Market;
  });
}

function definedIn(source: object, names: readonly string[]): object {
  return Object.fromEntries(
    Object.entries(source).filter(([name, value]) => value !== undefined && names.includes(name)),
  );
}

/** The market, less what `overrides` replaces. Another model also takes the place of its volatility. */
export function overridden(market: Market, overrides: { model?: unknown }): Market {
  const given = definedIn(overrides, ALL_FIELDS);
  return { ...market, ...(overrides.model !== undefined && { volatility: undefined }), ...given };
}

/** The option's own terms, in this market instead of any that they have. */
export function inMarket(terms: object, market: Market): object {
  return {
    ...terms,
    ...Object.fromEntries(MARKET_FIELDS.map((name) => [name, market[name]])),
    ...definedIn(market, DIVIDEND_FIELDS),
  };
}
