// What a set of positions is worth, and what it gains or loses when the market moves.
import * as z from "zod/mini";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { groupBy } from "../../base/common/collections.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { shortList } from "../../base/common/format.js";
import { LIMITS } from "../../base/common/limits.js";
import { type Notice, warned, type Warned, wordingOf } from "../../base/common/notices.js";
import type { Progress } from "../../base/common/progress.js";
import { isObject, listOf, numberAbove, numberIn, parse, record } from "../../base/common/schemas.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { tickerOf } from "../../data/files/listings.js";
import type { Position, Sheet } from "../../data/files/sheet.js";
import type { Engine } from "../../engine/engine.js";
import { type Controls, internalsOf } from "../../engine/internals.js";
import { optionFields } from "../../finance/input/options.js";
import type { Contract } from "../../finance/models/registry.js";
import { RISK_NOTICES, type Trouble } from "./notices.js";
import { checkWork, revalue } from "./revalue.js";
import { type Shift, shiftFor } from "./shifts.js";
import {
  type Exposure,
  EXPOSURES,
  NO_EXPOSURE,
  type Valued,
  type ValuedPosition,
  valuePositions,
} from "./value-positions.js";

/** Every combination is a scenario. With none of the three given there is a usual set; else one that is left out is [0]. */
export interface RiskOptions extends Controls {
  /** Each is one number for all underlyings, or numbers by ticker, as in `{ ABC: -0.1, XYZ: 0.05 }`; others then stay. */
  spotShifts?: readonly (number | Readonly<Record<string, number>>)[];
  volatilityShifts?: RiskOptions["spotShifts"];
  days?: readonly number[];
}

interface Lacking {
  /** The lines of the positions that are not in this figure. A scenario lists the first hundred, and `totals` all. */
  missing: number[];
}

/** Values and Greeks by position and by underlying, and the profit in each scenario. */
export interface Risk extends Warned {
  positions: ValuedPosition[];
  totals: (Exposure & Lacking & { underlying: string; currency?: string; profit?: number })[];
  /** Of all positions together. With several currencies, `profit` adds them as they stand, and `profits` keeps them apart. */
  scenarios: (Shift &
    Lacking & { profit: number; errorEstimate: number; profits?: Record<string, number> })[];
}

const USUAL_SHIFTS = {
  spotShifts: [-0.2, -0.1, -0.05, 0, 0.05, 0.1, 0.2],
  volatilityShifts: [-0.05, 0, 0.05],
  days: [0, 7],
};
const MOST_SCENARIOS = 100_000;
const UNMOVED: Shift = { spotShift: 0, volatilityShift: 0, days: 0 };

const shiftsOf = <T>(item: z.ZodMiniType<T>): z.ZodMiniOptional<z.ZodMiniType<T[]>> =>
  z.optional(listOf(item, 1, LIMITS.dates, "numbers"));
const SHIFTS = {
  spotShifts: numberAbove(-1, 1000, " (a fraction: -0.1 is a fall of 10%)"),
  volatilityShifts: numberIn(-3, 3, " (a fraction: 0.05 is five points)"),
};
const MOST_LISTED = 100;
const optionsSchema = record({
  spotShifts: shiftsOf(z.unknown()),
  volatilityShifts: shiftsOf(z.unknown()),
  days: shiftsOf(numberIn(0, LIMITS.expiry * DAYS_A_YEAR)),
  signal: optionFields.signal,
  onProgress: optionFields.onProgress,
});

/** The part of a scenario that each item of an option sets. */
function movesOf(
  field: keyof typeof SHIFTS,
  given: readonly unknown[],
  tickers: ReadonlySet<string>,
): Partial<Shift>[] {
  const all = field === "spotShifts" ? "spotShift" : "volatilityShift";
  return given.map((item, k) => {
    const name = `${field}[${k}]`;
    if (!isObject(item)) return { [all]: parse(SHIFTS[field], item, name) };
    const own = Object.entries(item).map(([ticker, shift]) => {
      if (tickers.has(tickerOf(ticker)))
        return [tickerOf(ticker), parse(SHIFTS[field], shift, `${name}.${ticker}`)];
      throw mustBe(name, ticker, `for the positions' underlyings: ${shortList([...tickers], 20)}`);
    });
    return { [all]: 0, [field]: Object.fromEntries(own) as Shift["spotShifts"] };
  });
}

function scenariosOf(options: RiskOptions, tickers: ReadonlySet<string>): Shift[] {
  const {
    spotShifts = [0],
    volatilityShifts = [0],
    days = [0],
  } = (options.spotShifts ?? options.volatilityShifts ?? options.days) ? options : USUAL_SHIFTS;
  const count = spotShifts.length * volatilityShifts.length * days.length;
  if (count > MOST_SCENARIOS)
    throw new InputError(
      "spotShifts",
      count,
      `with the other shifts gives ${count} scenarios, and the limit is ${MOST_SCENARIOS}: use fewer`,
    );
  const volatilities = movesOf("volatilityShifts", volatilityShifts, tickers);
  return movesOf("spotShifts", spotShifts, tickers).flatMap((spot) =>
    volatilities.flatMap((volatility) =>
      days.map((each) => ({ ...UNMOVED, ...spot, ...volatility, days: each })),
    ),
  );
}

const linesOfFailed = (positions: ValuedPosition[]): number[] =>
  positions.flatMap(({ line, error }) => (error === undefined ? [] : line));

const currenciesOf = (positions: ValuedPosition[]): string[] => [
  ...new Set(positions.flatMap(({ currency }) => currency ?? [])),
];

function totalsOf(positions: ValuedPosition[]): Risk["totals"] {
  const isMixed = currenciesOf(positions).length > 1;
  return groupBy(positions, ({ underlying, currency }) =>
    isMixed ? `${underlying} ${currency}` : underlying,
  ).map((group) => ({
    underlying: group[0].underlying,
    ...(isMixed && { currency: group[0].currency }),
    ...NO_EXPOSURE,
    ...Object.fromEntries(EXPOSURES.map((name) => [name, sumOf(group, (position) => position[name] ?? 0)])),
    ...(group.every(({ profit, quantity }) => profit !== undefined || quantity === 0) && {
      profit: sumOf(group, ({ profit = 0 }) => profit),
    }),
    missing: linesOfFailed(group),
  }));
}

async function profitsOf(
  engine: Engine,
  valued: Valued[],
  shifts: Shift[],
  controls: Controls,
  warnings: Notice[],
): Promise<Risk["scenarios"]> {
  const options = valued.filter(({ contract }) => contract);
  const linear = groupBy(
    valued.filter(({ contract }) => !contract),
    ({ position }) => position.underlying,
  ).map((group) => ({
    underlying: group[0].position.underlying,
    money: sumOf(group, ({ position }) => (position.delta ?? 0) * (position.price ?? 0)),
  }));
  const allLinear = sumOf(linear, ({ money }) => money);
  const missing = linesOfFailed(valued.map(({ position }) => position)).slice(0, MOST_LISTED);
  const scenarios = shifts.map((shift) => ({
    ...shift,
    profit:
      (shift.spotShifts
        ? sumOf(linear, ({ underlying, money }) => money * shiftFor(shift, underlying).spotShift)
        : allLinear * shift.spotShift) + 0,
    errorEstimate: 0,
    missing,
  }));
  const troubled = new Map<number, Trouble>();
  const before = { price: 0, error: 0 };
  // Today's price is made again in the same way, so that most of its error cancels and no move gives no profit.
  const take = (k: number, s: number, price: number, error: number, problem?: Trouble): void => {
    const { line, quantity, multiplier } = options[k].position;
    if (problem !== undefined && !troubled.has(line)) troubled.set(line, problem);
    if (s === 0) return void Object.assign(before, { price, error });
    const scenario = scenarios[s - 1];
    if (Number.isNaN(price - before.price))
      return void (scenario.missing = [...scenario.missing, line].slice(0, MOST_LISTED));
    scenario.profit += quantity * multiplier * (price - before.price);
    if (price !== before.price)
      scenario.errorEstimate += Math.abs(quantity * multiplier) * (error + before.error);
  };
  await revalue(
    engine,
    options.map(({ contract, position }) => ({
      contract: contract as Contract,
      underlying: position.underlying,
    })),
    [UNMOVED, ...shifts],
    take,
    controls,
  );
  const [first] = troubled;
  if (first)
    warnings.push(
      RISK_NOTICES.troubleInScenarios({ count: troubled.size, line: first[0], trouble: first[1] }),
    );
  return scenarios;
}

/**
 * Values positions, and revalues them in full under shifts of spot, volatility and time.
 *
 * @example
 * const sheet = await loadSheet(bytes, { kind: "positions", rate: 0.04 });
 * const { totals, scenarios } = await riskOf(engine, sheet, { spotShifts: [-0.1, 0, 0.1], days: [0, 7] });
 */
export async function riskOf(
  engine: Engine,
  sheet: Pick<Sheet, "positions">,
  options: RiskOptions = {},
): Promise<Risk> {
  const checked = parse(optionsSchema, options, "options") as RiskOptions;
  if (!Array.isArray(sheet?.positions))
    throw new InputError(
      "sheet",
      sheet,
      'has no positions: it needs a column of quantities. Read it with kind "positions" to see what else it lacks',
    );
  const { positions } = sheet;
  const shifts = scenariosOf(checked, new Set(positions.map(({ underlying }) => underlying)));
  checkWork(
    positions.flatMap(({ contract }) => contract ?? []),
    shifts.length,
  );
  return internalsOf(engine).supervised(checked, (controls) =>
    riskUnder(engine, positions, shifts, controls),
  );
}

async function riskUnder(
  engine: Engine,
  held: Position[],
  shifts: Shift[],
  { signal, onProgress: report }: Controls,
): Promise<Risk> {
  const valued = await valuePositions(engine, held, { signal });
  const positions = valued.map(({ position }) => position);
  const failed = positions.filter(({ error }) => error !== undefined);
  const first = failed.slice(0, 10).map(({ line, name }) => ({ line, name }));
  const warnings =
    failed.length > 0
      ? [RISK_NOTICES.positionsLacking({ failed: failed.length, all: positions.length, first })]
      : [];
  const large = shifts.find(({ volatilityShift }) => volatilityShift >= 1);
  if (large) warnings.push(RISK_NOTICES.largeVolatilityShift({ shift: large.volatilityShift }));
  const currencies = currenciesOf(positions);
  const parts = currencies.length > 1 ? groupBy(valued, ({ position }) => position.currency) : [valued];
  const each: Risk["scenarios"][] = [];
  for (const part of parts) {
    const onProgress = ({ fraction }: Progress): void =>
      report?.({ fraction: (each.length + fraction) / parts.length });
    each.push(await profitsOf(engine, part, shifts, { signal, onProgress }, warnings));
  }
  if (parts.length > 1) warnings.push(RISK_NOTICES.severalCurrencies({ currencies }));
  const scenarios =
    parts.length === 1
      ? each[0]
      : shifts.map((shift, s) => ({
          ...shift,
          profit: sumOf(each, (own) => own[s].profit),
          errorEstimate: sumOf(each, (own) => own[s].errorEstimate),
          profits: Object.fromEntries(
            parts.map(([{ position }], k) => [position.currency ?? "", each[k][s].profit]),
          ),
          missing: each.flatMap((own) => own[s].missing).slice(0, MOST_LISTED),
        }));
  report?.({ fraction: 1 });
  return { positions, totals: totalsOf(positions), scenarios, ...warned(warnings, wordingOf(RISK_NOTICES)) };
}
