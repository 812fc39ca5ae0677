// Checks a grid of implied volatilities, and fits the local volatility that stands for it.
import * as z from "zod/mini";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import {
  increasing,
  listOf,
  numberAbove,
  numberIn,
  parse,
  positiveUpTo,
  record,
} from "../../base/common/schemas.js";
import { maxOf } from "../../base/numerics/arrays.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import {
  fittedGrid,
  type GridCarry,
  type GridRows,
  missesOf,
  type QuotedGrid,
} from "../surface/quoted-grid.js";
import { FRACTION, parseTimes, type TimeOf } from "./curves.js";
import { MARKET_NOTICES } from "./notices.js";

const FIELD = "impliedVolatility";
/** A cell that is missed by more than this counts as repaired. */
const REPRICING = 1e-3;
/** The spot is no farther than this factor beyond the strikes, unless they are in other units. */
const FARTHEST = 4;

const across = (item: z.ZodMiniNumber<number>, what: string): z.ZodMiniOptional<z.ZodMiniType<number[]>> =>
  z.optional(increasing(listOf(item, 1, LIMITS.gridStrikes, what)));
export const gridSchema = record({
  expiries: listOf(z.unknown(), 1, LIMITS.gridExpiries, "times"),
  strikes: across(positiveUpTo(LIMITS.money), "strikes"),
  moneyness: across(numberAbove(0, 10, " (a share of the spot: 0.6 for 60%)"), "shares of the spot"),
  values: listOf(
    listOf(z.nullable(numberIn(0.001, 5, FRACTION)), 1, LIMITS.gridStrikes, "volatilities"),
    1,
    LIMITS.gridExpiries,
    "rows",
  ),
});
export const GRID_FIELDS = Object.keys(gridSchema.shape);

/** Rows that have expired, or are empty, are left out. */
function parseRows(input: unknown, spot: number, timeOf: TimeOf): GridRows {
  const { expiries, strikes, moneyness, values } = parse(gridSchema, input, FIELD, FIELD);
  if (strikes && moneyness)
    throw new InputError(`${FIELD}.moneyness`, moneyness, "comes with strikes: give one of the two");
  const levels = strikes ?? moneyness?.map((share) => share * spot);
  if (!levels) throw mustBe(`${FIELD}.strikes`, undefined, "the columns' strikes, or else their moneyness");
  if (values.length !== expiries.length || values.some((row) => row.length !== levels.length))
    throw mustBe(
      `${FIELD}.values`,
      values,
      `${expiries.length} rows (one an expiry) of ${levels.length} values (one a strike)`,
    );
  if (spot > FARTHEST * maxOf(levels) || spot < levels[0] / FARTHEST)
    throw new InputError(
      `${FIELD}.${strikes ? "strikes" : "moneyness"}`,
      strikes ?? moneyness,
      `are all far from the spot, ${spot}: give prices as strikes, and shares of the spot, such as 0.8, as moneyness`,
    );
  const rows = parseTimes(expiries, `${FIELD}.expiries`, timeOf, -LIMITS.expiry)
    .map((expiry, row) => ({
      expiry,
      cells: values[row].flatMap((volatility, k) =>
        volatility === null ? [] : { strike: levels[k], volatility, place: [row, k] },
      ),
    }))
    .filter(({ expiry, cells }) => expiry > SAME_TIME && cells.length > 0);
  if (rows.length === 0)
    throw new InputError(
      `${FIELD}.values`,
      values,
      "has no volatility for an expiry after today: give later ones",
    );
  return rows;
}

/** `path` leads to the field in warnings. */
export async function parseGrid(
  input: unknown,
  carry: GridCarry,
  timeOf: TimeOf,
  path: string,
): Promise<{ grid: QuotedGrid; warnings: Notice[] }> {
  const grid = await fittedGrid(parseRows(input, carry.spot, timeOf), carry);
  const missed = missesOf(grid)
    .map(({ place, miss }) => ({ place, miss: Math.abs(miss) }))
    .filter(({ miss }) => miss > REPRICING)
    .sort((a, b) => b.miss - a.miss);
  const { expiries, strikes, moneyness } = input as Record<string, (string | number)[]>;
  const cells = missed.map(
    ({ place: [row, k] }) => `[${row}][${k}] (${expiries[row]} at ${(strikes ?? moneyness)[k]})`,
  );
  return {
    grid,
    warnings:
      missed.length > 0
        ? [MARKET_NOTICES.gridRepaired({ field: path + FIELD, cells, worst: missed[0].miss })]
        : [],
  };
}

/** A grid stands for the whole of an asset's randomness. */
export function checkAloneInGrid(fields: Partial<Record<string, unknown>>): void {
  const rival = ["volatility", "model"].find((name) => fields[name] !== undefined);
  if (rival) throw new InputError(rival, fields[rival], `comes with ${FIELD}: give one of the two`);
  if (fields.dividendModel === "escrowed" && Array.isArray(fields.dividends) && fields.dividends.length > 0)
    throw new InputError(
      "dividendModel",
      "escrowed",
      `cannot go with ${FIELD}, whose quotes fix the spot's law: leave it out`,
    );
}
