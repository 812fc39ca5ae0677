// Prices every contract under every shift: through columns where it fits, and else by the exact mean.
import { InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { DAYS_A_YEAR } from "../contract/contract.js";
import { PRICE_NOTICES } from "../contract/price-notices.js";
import type { Engine } from "../engine/engine.js";
import type { Controls } from "../engine/internals.js";
import { fitsColumns, termsOf } from "../files/value-in-columns.js";
import type { Contract } from "../models/registry.js";
import type { Trouble } from "./notices.js";
import { laterDividends, type Shift, shiftedContract } from "./shifts.js";

/** Gets each price once. `problem` says why it is NaN, or that it misses its tolerance. */
export type Take = (contract: number, shift: number, price: number, error: number, problem?: Trouble) => void;

const ROWS_A_CALL = 2 ** 17;
/** An exact mean takes as long as this many rows of columns. */
const SLOW_WEIGHT = 300;

export function checkWork(contracts: Contract[], scenarios: number): void {
  const slow = contracts.filter((contract) => !fitsColumns(contract)).length;
  if (contracts.length * scenarios <= LIMITS.revaluations && slow * scenarios <= LIMITS.slowRevaluations)
    return;
  const limits = `${LIMITS.revaluations} prices, or ${LIMITS.slowRevaluations} with barriers, models or term structures`;
  throw new InputError(
    "spotShifts",
    scenarios,
    `with the other shifts gives ${scenarios} scenarios for ${contracts.length} options, and the limit is ${limits}: use fewer`,
  );
}

/** Each contract's rows stand together, as lanes of like size then do too. */
async function inColumns(
  engine: Engine,
  contracts: Contract[],
  shifts: Shift[],
  take: Take,
  controls: Controls,
): Promise<void> {
  const terms = termsOf(contracts);
  const rows = contracts.length * shifts.length;
  const repeated = <T>(values: readonly T[]): T[] => {
    const all = new Array<T>(rows);
    values.forEach((value, k) => all.fill(value, k * shifts.length, (k + 1) * shifts.length));
    return all;
  };
  // One value for all rows spares the engine checking each.
  const words = <T>(given: T | readonly T[]): T | T[] => {
    const values = given as T[];
    return values.every((value) => value === values[0]) ? values[0] : repeated(values);
  };
  const [spot, strike, expiry, rate, dividendYield, volatility] = Array.from(
    { length: 6 },
    () => new Float64Array(rows),
  );
  contracts.forEach((contract, k) =>
    shifts.forEach(({ spotShift, volatilityShift, days }, s) => {
      const row = k * shifts.length + s;
      spot[row] = contract.spot * (1 + spotShift);
      strike[row] = contract.strike;
      expiry[row] = Math.max(0, contract.expiry - days / DAYS_A_YEAR);
      rate[row] = contract.rate as number;
      dividendYield[row] = (contract.dividendYield ?? 0) as number;
      volatility[row] = Math.max(0, (contract.volatility as number) + volatilityShift);
    }),
  );
  const dividends = contracts.some((contract) => contract.dividends?.length)
    ? contracts.flatMap((contract) =>
        shifts.map(({ days }) => laterDividends(contract.dividends, days / DAYS_A_YEAR)),
      )
    : undefined;
  const { price, errorEstimate, problems } = await engine.priceColumns(
    {
      type: words(terms.type),
      exercise: words(terms.exercise as "european"),
      dividendModel: words(terms.dividendModel as "spot"),
      underlying: words(terms.underlying as "spot"),
      spot,
      strike,
      expiry,
      rate,
      dividendYield,
      volatility,
      dividends,
    },
    controls,
  );
  const messages = new Map(problems.map(({ index, message, notices }) => [index, notices?.[0] ?? message]));
  for (let row = 0; row < rows; row++)
    take(
      Math.floor(row / shifts.length),
      row % shifts.length,
      price[row],
      errorEstimate[row],
      messages.size > 0 ? messages.get(row) : undefined,
    );
}

/** A contract's prices come in the order of the shifts. */
export async function revalue(
  engine: Engine,
  contracts: Contract[],
  shifts: Shift[],
  take: Take,
  { signal, onProgress }: Controls,
): Promise<void> {
  const [fast, slow] = [true, false].map((fits) =>
    [...contracts.keys()].filter((k) => fitsColumns(contracts[k]) === fits),
  );
  const total = fast.length + SLOW_WEIGHT * slow.length;
  const size = Math.ceil(ROWS_A_CALL / shifts.length);
  for (let from = 0; from < fast.length; from += size) {
    const block = fast.slice(from, from + size);
    await inColumns(
      engine,
      block.map((k) => contracts[k]),
      shifts,
      (k, s, price, error, problem) => take(block[k], s, price, error, problem),
      {
        signal,
        onProgress: ({ fraction }) => onProgress?.({ fraction: (from + fraction * block.length) / total }),
      },
    );
  }
  for (const [done, k] of slow.entries()) {
    for (const [s, shift] of shifts.entries()) {
      try {
        const { price, errorEstimate, notices } = await engine.price(shiftedContract(contracts[k], shift), {
          method: "mean",
          signal,
        });
        take(k, s, price, errorEstimate, notices?.find(PRICE_NOTICES.missedTolerance.is));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        take(k, s, NaN, NaN, error.message);
      }
      onProgress?.({ fraction: (fast.length + SLOW_WEIGHT * (done + (s + 1) / shifts.length)) / total });
    }
  }
}
