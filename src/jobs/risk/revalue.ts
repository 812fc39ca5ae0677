// Prices every contract under every shift: through columns where it fits, and else by the exact mean.
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { InputError } from "../../base/common/errors.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { LIMITS } from "../../base/common/limits.js";
import { maxOf } from "../../base/numerics/arrays.js";
import { fitsColumns, termsOf, valueInColumns } from "../../data/sheets/value-in-columns.js";
import type { Engine } from "../../engine/engine-type.js";
import { type Controls, internalsOf } from "../../engine/internals.js";
import type { PriceResult } from "../../engine/result.js";
import { PRICE_NOTICES } from "../../finance/contract/price-notices.js";
import { parseOptions } from "../../finance/input/options.js";
import { MOVED } from "../../finance/market/shift.js";
import { type Contract, needsPaths } from "../../finance/models/registry.js";
import type { Trouble } from "./notices.js";
import { hasDatesWithin, type Stage, stagesOf } from "./play-out.js";
import { type Shift, shiftFor } from "./shifts.js";

/** Gets each price once. `problem` says why it is NaN, or that it misses its tolerance. */
export type Take = (contract: number, shift: number, price: number, error: number, problem?: Trouble) => void;

/** An option, and the ticker by which shifts find it. */
export interface Held {
  contract: Contract;
  underlying: string;
}

/** Few enough that filling them leaves the event loop its turn. */
const ROWS_A_CALL = 2 ** 15;
const SHIFTS_A_CALL = 64;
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
  options: Held[],
  shifts: Shift[],
  take: Take,
  controls: Controls,
): Promise<void> {
  const contracts = options.map(({ contract }) => contract);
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
    shifts.forEach((shift, s) => {
      const { spotShift, volatilityShift, days } = shiftFor(shift, options[k].underlying);
      const row = k * shifts.length + s;
      spot[row] = MOVED.spot(contract.spot, spotShift);
      strike[row] = contract.strike;
      expiry[row] = Math.max(0, contract.expiry - days / DAYS_A_YEAR);
      rate[row] = contract.rate as number;
      dividendYield[row] = (contract.dividendYield ?? 0) as number;
      volatility[row] = MOVED.volatility(contract.volatility as number, volatilityShift);
    }),
  );
  const dividends = contracts.some((contract) => contract.dividends?.length)
    ? contracts.flatMap((contract) =>
        shifts.map(({ days }) =>
          contract.dividends?.map((paid) => ({
            ...paid,
            time: paid.time - Math.min(contract.expiry, days / DAYS_A_YEAR),
          })),
        ),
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

export type PricedOption = [price: number, error: number, problem?: Trouble];

/** A scenario needs no Greeks, which on paths cost several times the price. */
function priceOnPaths(engine: Engine, contract: Contract, signal?: AbortSignal): Promise<PriceResult> {
  const { backends, supervised } = internalsOf(engine);
  return supervised({ signal }, async (own) =>
    (await import("../../engine/contract-on-paths.js")).valueOnPaths(
      backends,
      contract,
      parseOptions(own),
      false,
    ),
  );
}

export async function withGreeks(
  engine: Engine,
  contract: Contract,
  signal?: AbortSignal,
): Promise<PriceResult> {
  const options = { method: needsPaths(contract) ? "ensemble" : "mean", greeks: true, signal } as const;
  if (!fitsColumns(contract)) return engine.price(contract, options);
  const [{ result }] = await valueInColumns(engine, [{ line: 1, cells: [], contract }], "book", options);
  return result ?? engine.price(contract, options);
}

export async function priceEach(
  engine: Engine,
  contracts: Contract[],
  signal?: AbortSignal,
  tolerance?: number,
): Promise<PricedOption[]> {
  if (contracts.length > 0 && contracts.every(fitsColumns)) {
    const volatility = contracts.map((contract) => contract.volatility as number);
    const { price, errorEstimate, problems } = await engine.priceColumns(
      { ...termsOf(contracts), volatility },
      { signal, tolerance },
    );
    const troubles = new Map(problems.map(({ index, message, notices }) => [index, notices?.[0] ?? message]));
    return contracts.map((_, k) => [price[k], errorEstimate[k], troubles.get(k)]);
  }
  const priced: PricedOption[] = [];
  for (const contract of contracts) {
    try {
      const { price, errorEstimate, notices } = await (needsPaths(contract)
        ? priceOnPaths(engine, contract, signal)
        : engine.price(contract, { method: "mean", greeks: false, signal, tolerance }));
      priced.push([
        price,
        errorEstimate,
        notices?.find(
          ({ field }, k) => field === "tolerance" || PRICE_NOTICES.missedTolerance.is(notices[k]),
        ),
      ]);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      priced.push([NaN, NaN, error.message]);
    }
  }
  return priced;
}

/** An option's value in each scenario, from the stages that its dates make. */
export async function playedOut(
  engine: Engine,
  all: Stage[][],
  signal?: AbortSignal,
): Promise<PricedOption[]> {
  const contracts = all.flat().flatMap(({ held }) => (typeof held === "number" ? [] : held));
  const prices = (await priceEach(engine, contracts, signal)).values();
  return all.map((stages) => {
    const values = stages.map(({ held }) =>
      typeof held === "number" ? ([held, 0] as PricedOption) : (prices.next().value as PricedOption),
    );
    const taken = stages.findIndex(({ payoff = -Infinity }, k) => payoff >= values[k][0]);
    return taken < 0 ? values[values.length - 1] : [stages[taken].payoff as number, values[taken][1]];
  });
}

/** An option's prices come in the order of the shifts. */
export async function revalue(
  engine: Engine,
  options: Held[],
  shifts: Shift[],
  take: Take,
  { signal, onProgress }: Controls,
): Promise<void> {
  const longest = maxOf(shifts.map(({ days }) => days));
  const isQuick = options.map(({ contract }) => fitsColumns(contract) && !hasDatesWithin(contract, longest));
  const [fast, slow] = [true, false].map((wanted) =>
    [...options.keys()].filter((k) => isQuick[k] === wanted),
  );
  const total = fast.length + SLOW_WEIGHT * slow.length;
  const size = Math.ceil(ROWS_A_CALL / shifts.length);
  for (let from = 0; from < fast.length; from += size) {
    const block = fast.slice(from, from + size);
    while (eventLoop.isStarved()) await eventLoop.pause();
    await inColumns(
      engine,
      block.map((k) => options[k]),
      shifts,
      (k, s, price, error, problem) => take(block[k], s, price, error, problem),
      {
        signal,
        onProgress: ({ fraction }) => onProgress?.({ fraction: (from + fraction * block.length) / total }),
      },
    );
  }
  for (const [done, k] of slow.entries())
    for (let from = 0; from < shifts.length; from += SHIFTS_A_CALL) {
      const block = shifts.slice(from, from + SHIFTS_A_CALL);
      const stages = block.map((shift) =>
        stagesOf(options[k].contract, shiftFor(shift, options[k].underlying)),
      );
      (await playedOut(engine, stages, signal)).forEach((priced, s) => take(k, from + s, ...priced));
      onProgress?.({
        fraction: (fast.length + SLOW_WEIGHT * (done + (from + block.length) / shifts.length)) / total,
      });
      while (eventLoop.isStarved()) await eventLoop.pause();
    }
}
