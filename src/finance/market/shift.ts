// The one way in which a market moves, for every Greek and every scenario.
import { hashOf } from "../../base/common/hash.js";
import { type ContractUnder, numbersOf, type VolatilityTable } from "../contract/contract.js";
import { lookUp, rowOf } from "../contract/local-volatility.js";
import { valuesOf, mapped, type Rate, shifted } from "../contract/term-structure.js";
import { modelOf } from "../models/registry.js";
import type { MarketData } from "./market-data.js";

/**
 * - `spot` moves by a share of itself, and all others by a difference.
 * - `volatility` is a number, every entry of a table, or else the root of a model's own variance.
 * - `rate` moves forwards and discounts, and `spread` only discounts.
 * - `time` lets years pass: curves roll on, and dividends come nearer.
 */
export type RiskFactor = "spot" | "volatility" | "yield" | "rate" | "spread" | "correlation" | "time";

/** By key. `spot` moves all assets, and `spot/SPX` one, which outranks it. A pair is `correlation/SPX/SX5E`, and the third row of a table `volatility/SPX/2`. */
export type Moves = Readonly<Partial<Record<RiskFactor | `${RiskFactor}/${string}`, number>>>;

export const factorKey = (factor: RiskFactor, ...assets: string[]): keyof Moves =>
  [factor, ...assets.map(encodeURIComponent)].join("/") as keyof Moves;

/** For columns, which have numbers and no objects. */
export const MOVED = {
  spot: (spot: number, by: number): number => spot * (1 + by),
  volatility: (volatility: number, by: number): number => Math.max(0, volatility + by),
};

/** What a contract and an asset have in common. */
type OneAsset = Pick<ContractUnder, "spot" | "rate" | "dividendYield" | "volatility" | "model"> & {
  dividends?: readonly { time: number }[];
};

/** The name of the model's own variance, if that is what sets the level of volatility. */
const ownVarianceOf = ({ model, volatility }: OneAsset): string | undefined =>
  model && volatility === undefined ? modelOf(model).varianceParameter : undefined;

/** What the factor `volatility` stands at: a table's at the spot and this time, and a curve's lowest. */
export function volatilityLevel(market: OneAsset, time: number): number {
  const { volatility = 0, model, spot } = market;
  const name = ownVarianceOf(market);
  if (model && name) return Math.sqrt(Math.min(...valuesOf(numbersOf(model)[name])));
  if (typeof volatility === "function") return volatility(spot, time);
  return typeof volatility === "number"
    ? volatility
    : lookUp(volatility.spots, volatility.values[rowOf(volatility, time)], spot);
}

/** A row that stays is the same object, which is what caches know it by. */
const movedRow = (row: readonly number[], by = 0): readonly number[] =>
  by ? row.map((value) => MOVED.volatility(value, by)) : row;

function withVolatility(market: OneAsset, by: number): Partial<OneAsset> {
  const { volatility = 0, model } = market;
  const moved = (value: number): number => MOVED.volatility(value, by);
  const name = ownVarianceOf(market);
  if (model && name)
    return {
      model: {
        ...model,
        [name]: mapped(numbersOf(model)[name], (variance) => moved(Math.sqrt(variance)) ** 2),
      },
    };
  if (typeof volatility === "function") return { volatility: (spot, time) => moved(volatility(spot, time)) };
  return {
    volatility:
      typeof volatility === "number"
        ? moved(volatility)
        : { ...volatility, values: volatility.values.map((row) => row.map(moved)) },
  };
}

/** What is left of values that hold up to each of their times. The last goes on for ever. */
function rolled<Curve extends Rate | VolatilityTable>(curve: Curve, years: number): Curve {
  if (typeof curve === "number" || years === 0) return curve;
  const { times, values } = curve;
  const first = Math.min(times.length - 1, times.filter((time) => time <= Math.max(0, years)).length);
  return {
    ...(curve as object),
    times: times.slice(first).map((time) => Math.max(0, time - years)),
    values: values.slice(first),
  } as never;
}

function aged(
  { rate, dividendYield = 0, volatility, model, dividends }: OneAsset,
  years: number,
): Partial<OneAsset> {
  const name = model && modelOf(model).termParameter;
  return {
    rate: rolled(rate, years),
    dividendYield: rolled(dividendYield, years),
    volatility:
      typeof volatility === "function"
        ? (spot, time) => volatility(spot, time + years)
        : volatility && rolled(volatility, years),
    model: model && name ? { ...model, [name]: rolled(numbersOf(model)[name], years) } : model,
    dividends: dividends
      ?.filter(({ time }) => time >= years)
      .map((dividend) => ({ ...dividend, time: dividend.time - years })),
  };
}

function shiftedAsset<Own extends OneAsset>(asset: Own, moves: Moves, key?: string): Own {
  const [spot, volatility, income] = (["spot", "volatility", "yield"] as const).map(
    (factor) => (key === undefined ? undefined : moves[factorKey(factor, key)]) ?? moves[factor],
  );
  const moved = { ...asset };
  if (spot) moved.spot = MOVED.spot(asset.spot, spot);
  if (volatility) Object.assign(moved, withVolatility(asset, volatility));
  const table = moved.volatility;
  if (
    key !== undefined &&
    typeof table === "object" &&
    Object.keys(moves).some((name) => name.startsWith(`${factorKey("volatility", key)}/`))
  )
    moved.volatility = {
      ...table,
      values: table.values.map((row, k) => movedRow(row, moves[factorKey("volatility", key, String(k))])),
    };
  if (income) moved.dividendYield = shifted(asset.dividendYield ?? 0, income);
  if (moves.rate) moved.rate = shifted(asset.rate, moves.rate);
  return moves.time ? { ...moved, ...aged(moved, moves.time) } : moved;
}

/** A contract keeps its own terms, dates included. The correlations that come out may be no correlation matrix. */
export function shift<Own extends OneAsset | MarketData>(market: Own, moves: Moves): Own;
export function shift(market: OneAsset | MarketData, moves: Moves): OneAsset | MarketData {
  if (!("assets" in market)) return shiftedAsset(market, moves);
  const { assets } = market;
  const { rate = 0, spread = 0, time = 0, correlation: ofAll = 0 } = moves;
  const ofPair = (i: number, j: number): number | undefined =>
    moves[factorKey("correlation", assets[i].key, assets[j].key)];
  const movesPairs = Object.keys(moves).some((key) => key.startsWith("correlation"));
  return {
    hash: hashOf([market.hash, moves]) as string,
    discount: rolled(shifted(market.discount, rate + spread), time),
    assets: assets.map((asset) => shiftedAsset(asset, moves, asset.key)),
    correlation: movesPairs
      ? market.correlation.map((row, i) =>
          row.map((value, j) => (i === j ? 1 : value + (ofPair(i, j) ?? ofPair(j, i) ?? ofAll))),
        )
      : market.correlation,
    elapsed: market.elapsed + time,
  };
}
