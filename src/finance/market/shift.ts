// The one way in which a market moves, for every Greek and every scenario.
import { hashOf } from "../../base/common/hash.js";
import { type ContractUnder, numbersOf, type VolatilityTable } from "../contract/contract.js";
import { lookUp, rowOf } from "../contract/local-volatility.js";
import { valuesOf, mapped, type Rate, shifted } from "../contract/term-structure.js";
import { modelOf } from "../models/registry.js";
import type { QuotedGrid } from "../surface/quoted-grid.js";
import type { Asset, MarketData, Sticky } from "./market-data.js";

/**
 * - `spot` moves by a share of itself, and all others by a difference.
 * - `volatility` is a number, every entry of a grid or a table, or else the root of a model's own variance.
 * - `rate` moves forwards and discounts, and `spread` only discounts.
 * - `time` lets years pass: curves roll on, and dividends come nearer.
 */
export type RiskFactor = "spot" | "volatility" | "yield" | "rate" | "spread" | "correlation" | "time";

/**
 * By key. `spot` moves all assets but no exchange rate, and `spot/SPX` one, which outranks it. So do `rate/EUR`, `spread/North Bank` and
 * `correlation/SPX/SX5E`. The third row of a grid or a table is `volatility/SPX/2`.
 */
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
  dividends?: readonly { time: number; amount?: number }[];
} & Partial<Pick<Asset, "key" | "currency" | "grid" | "decrement" | "pair" | "quanto">>;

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
export function rolled<Curve extends Rate | VolatilityTable>(curve: Curve, years: number): Curve {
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
  { rate, dividendYield = 0, volatility, model, dividends, decrement, grid }: OneAsset,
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
      .map((dividend, k) => ({
        ...dividend,
        time: dividend.time - years,
        ...(k === 0 && decrement && { amount: (dividend.amount ?? 0) - decrement * years }),
      })),
    ...(grid && { grid: { ...grid, elapsed: grid.elapsed + years } }),
  };
}

/** What one asset gets of the moves. */
interface OwnMoves extends Record<"spot" | "volatility" | "income" | "rate", number> {
  /** Absent if no row of its volatilities moves alone. */
  ofRow?: (row: number) => number | undefined;
}

const moveOf = (moves: Moves, factor: RiskFactor, name?: string): number =>
  (name === undefined ? undefined : moves[factorKey(factor, name)]) ?? moves[factor] ?? 0;

function ownMoves({ key, currency, pair }: OneAsset, moves: Moves): OwnMoves {
  const names = [key, pair?.inverseOf].filter((name) => name !== undefined);
  const named = (factor: RiskFactor, ...rest: string[]): (number | undefined)[] =>
    names.map((name) => moves[factorKey(factor, name, ...rest)]);
  const own = (factor: RiskFactor): number | undefined =>
    named(factor).find((move) => move !== undefined) ?? (pair ? undefined : moves[factor]);
  const [direct, inverse] = named("spot");
  const hasRows = Object.keys(moves).some((each) =>
    names.some((name) => each.startsWith(`${factorKey("volatility", name)}/`)),
  );
  return {
    spot: direct === undefined && inverse ? 1 / (1 + inverse) - 1 : (own("spot") ?? 0),
    volatility: own("volatility") ?? 0,
    income: (own("yield") ?? 0) + (pair ? moveOf(moves, "rate", pair.foreign) : 0),
    rate: moveOf(moves, "rate", currency),
    ofRow: hasRows ? (row) => named("volatility", String(row)).find((move) => move !== undefined) : undefined,
  };
}

/** Its table follows later, as that takes a fit. */
function movedGrid(
  grid: QuotedGrid,
  { spot, volatility, income, rate, ofRow }: OwnMoves,
  sticky: Sticky,
  isFuture?: boolean,
): QuotedGrid {
  const followed = sticky === "table" ? 0 : spot;
  const [ownRate, ownIncome] = isFuture ? [0, 0] : [rate, income];
  if (!(followed || volatility || ownIncome || ownRate || ofRow)) return grid;
  const { carry } = grid;
  return {
    ...grid,
    carry: {
      ...carry,
      spot: MOVED.spot(carry.spot, followed),
      rate: shifted(carry.rate, ownRate),
      dividendYield: shifted(carry.dividendYield ?? 0, ownIncome),
    },
    scale: sticky === "moneyness" ? MOVED.spot(grid.scale, spot) : grid.scale,
    rises: grid.rises.map((rise, row) => rise + volatility + (ofRow?.(row) ?? 0)),
    isStale: true,
  };
}

export function shiftedAsset<Own extends OneAsset>(asset: Own, moves: Moves, sticky: Sticky = "strike"): Own {
  const own = ownMoves(asset, moves);
  const { spot, volatility, income, rate, ofRow } = own;
  const { grid, quanto } = asset;
  const moved: { -readonly [Field in keyof Own]: Own[Field] } = { ...asset };
  if (spot) moved.spot = MOVED.spot(asset.spot, spot);
  if (grid) moved.grid = movedGrid(grid, own, sticky, (asset as Partial<Asset>).isFuture);
  else {
    if (volatility) Object.assign(moved, withVolatility(asset, volatility));
    const table = moved.volatility;
    if (ofRow && typeof table === "object")
      moved.volatility = { ...table, values: table.values.map((row, k) => movedRow(row, ofRow(k))) };
  }
  if (income) moved.dividendYield = shifted(asset.dividendYield ?? 0, income);
  if (rate) moved.rate = shifted(asset.rate, rate);
  if (quanto)
    moved.quanto = {
      ...quanto,
      pair: shiftedAsset(quanto.pair, moves, sticky),
      correlation:
        quanto.correlation + (correlationMove(moves, asset as OneAsset as Asset, quanto.pair) ?? 0),
    };
  return moves.time ? { ...moved, ...aged(moved, moves.time) } : moved;
}

/** An inverse pair's correlations move against those of the pair that is stated. */
function correlationMove(moves: Moves, ...assets: [Asset, Asset]): number | undefined {
  const [first, second] = assets.map(({ key, pair }) => pair?.inverseOf ?? key);
  const move =
    moves[factorKey("correlation", first, second)] ?? moves[factorKey("correlation", second, first)];
  return move === undefined ? move : assets.reduce((own, { pair }) => (pair?.inverseOf ? -own : own), move);
}

/** A contract keeps its own terms, dates included. The correlations that come out may be no correlation matrix. */
export function shift<Own extends OneAsset | MarketData>(market: Own, moves: Moves): Own;
export function shift(market: OneAsset | MarketData, moves: Moves): OneAsset | MarketData {
  if (!("assets" in market)) return shiftedAsset(market, moves);
  const { assets, currency, issuer, sticky } = market;
  const { time = 0, correlation: ofAll = 0 } = moves;
  const movesPairs = Object.keys(moves).some((key) => key.startsWith("correlation"));
  return {
    ...market,
    hash: hashOf([market.hash, moves]) as string,
    discount: rolled(
      shifted(market.discount, moveOf(moves, "rate", currency) + moveOf(moves, "spread", issuer)),
      time,
    ),
    assets: assets.map((asset) => shiftedAsset(asset, moves, sticky)),
    correlation: movesPairs
      ? market.correlation.map((row, i) =>
          row.map((value, j) =>
            i === j ? 1 : value + (correlationMove(moves, assets[i], assets[j]) ?? ofAll),
          ),
        )
      : market.correlation,
    elapsed: market.elapsed + time,
  };
}
