// A grid of implied volatilities, and the table of local volatilities that reprices it.
import { Recent } from "../../base/common/collections.js";
import { paced } from "../../base/common/event-loop.js";
import { hashOf } from "../../base/common/hash.js";
import type { VolatilityTable } from "../contract/contract.js";
import { withDecrement } from "../contract/dividends.js";
import { type Carry, forwardOf } from "../contract/forward.js";
import { fitLocalTable, followedTable, type LocalFit } from "./local-table.js";
import { type Course, type Expiry, type FitTarget, vegaOf } from "./targets.js";

/** The cells that are not empty, by expiry and in order of strike. */
export type GridRows = readonly {
  expiry: number;
  cells: readonly { strike: number; volatility: number; place: readonly number[] }[];
}[];

export interface GridCarry extends Carry {
  decrement?: number;
}

/** A fitted grid, and how it has been moved since. */
export interface QuotedGrid {
  readonly key: string;
  readonly rows: GridRows;
  readonly fit: LocalFit;
  readonly carry: GridCarry;
  /** Of the strikes. */
  readonly scale: number;
  /** Added to each row. */
  readonly rises: readonly number[];
  readonly elapsed: number;
  /** Set until its asset's table has followed it. */
  readonly isStale?: boolean;
}

/** How closely a cell is aimed at: in volatility, and as a share of the forward where the option is worth next to nothing. */
const NOISE = { volatility: 2e-4, price: 1e-7 };

function courseOf(carry: GridCarry, rows: GridRows): Course {
  const payments = withDecrement(
    carry.dividends ?? [],
    carry.decrement,
    rows.map(({ expiry }) => expiry),
  );
  return { payments, forwardAt: (time) => forwardOf({ ...carry, dividends: payments }, time) };
}

function expiriesOf(
  rows: GridRows,
  course: Course,
  scale = 1,
  volatilityOf = (row: number, cell: number): number => rows[row].cells[cell].volatility,
): Expiry[] {
  return rows.map(({ expiry, cells }, row) => {
    const forward = course.forwardAt(expiry);
    const targets = cells.map((cell, k): FitTarget => {
      const [strike, volatility] = [cell.strike * scale, volatilityOf(row, k)];
      const moneyness = Math.log(strike / forward);
      const vega =
        Math.sqrt(expiry) * vegaOf(moneyness, Math.min(volatility, cell.volatility) * Math.sqrt(expiry));
      const noise = NOISE.volatility + NOISE.price / (vega + 1e-12);
      return {
        type: moneyness < 0 ? "put" : "call",
        strike,
        isAmerican: false,
        moneyness,
        volatility,
        offset: 0,
        noise,
      };
    });
    return { expiry, forward, discount: 1, targets };
  });
}

const fits = new Recent<string, Promise<LocalFit>>(256);
const followed = new Recent<string, Promise<VolatilityTable>>(2 ** 22);

export async function fittedGrid(rows: GridRows, carry: GridCarry): Promise<QuotedGrid> {
  const [key, course] = [hashOf([rows, carry]) as string, courseOf(carry, rows)];
  const fit = await fits.get(key, () => paced(fitLocalTable(carry.spot, expiriesOf(rows, course), course)));
  return { key, rows, fit, carry, scale: 1, rises: rows.map(() => 0), elapsed: 0 };
}

/** It aims at what the first table gives, and not at the quotes, so that no move changes nothing. */
export function tableFollowing({
  key,
  rows,
  fit,
  carry,
  scale,
  rises,
}: QuotedGrid): Promise<VolatilityTable> {
  const follow = (): Promise<VolatilityTable> => {
    const course = courseOf(carry, rows);
    const expiries = expiriesOf(rows, course, scale, (row, cell) =>
      Math.max(1e-3, fit.volatilities[row][cell] + rises[row]),
    );
    return paced(followedTable(fit, expiries, course, scale));
  };
  return followed.get(
    hashOf([key, carry, scale, rises]) as string,
    follow,
    rows.length * fit.table.spots.length,
  );
}

/** How far the table is off each cell, in volatility. A cell whose option is worth next to nothing cannot tell, and is left out. */
export function missesOf({ rows, fit }: QuotedGrid): { place: readonly number[]; miss: number }[] {
  return rows.flatMap(({ cells }, row) =>
    cells.flatMap(({ place, volatility }, k) =>
      fit.expiries[row].targets[k].noise > 2 * NOISE.volatility
        ? []
        : { place, miss: fit.volatilities[row][k] - volatility },
    ),
  );
}
