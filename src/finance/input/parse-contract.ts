import * as z from "zod/mini";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { checkedLater, isObject, listOf, numberIn, oneOf, parse, record } from "../../base/common/schemas.js";
import type { AnyBarrier, Payoff } from "../contract/contract.js";
import { nearness } from "../contract/dates.js";
import { valuesOf } from "../contract/term-structure.js";
import { FRACTION } from "../market/curves.js";
import { checkDividends, MARKET_SHAPE, NUMBER_FIELDS, parseCurvesAndModel } from "../market/fields.js";
import type { Contract } from "../models/registry.js";

const { money, amount, time } = NUMBER_FIELDS;

export const contractSchema = record({
  type: oneOf(["call", "put"]),
  exercise: z.optional(oneOf(["european", "american", "bermudan"])),
  spot: MARKET_SHAPE.spot,
  strike: money,
  expiry: time,
  rate: MARKET_SHAPE.rate,
  dividendYield: MARKET_SHAPE.dividendYield,
  volatility: MARKET_SHAPE.volatility,
  exerciseTimes: z.optional(listOf(time, 1, LIMITS.dates, "times")),
  payoff: checkedLater,
  dividends: MARKET_SHAPE.dividends,
  dividendModel: MARKET_SHAPE.dividendModel,
  underlying: MARKET_SHAPE.underlying,
  barrier: checkedLater,
  model: MARKET_SHAPE.model,
});
export const CONTRACT_FIELDS = Object.keys(contractSchema.shape);

const watching = {
  kind: z.string(),
  rebate: z.optional(amount),
  times: z.optional(listOf(time, 1, LIMITS.dates, "times")),
};
const [single, double] = [
  record({ ...watching, level: money }),
  record({ ...watching, lower: money, upper: money }),
];
export const BARRIERS = {
  "down-out": single,
  "up-out": single,
  "down-in": single,
  "up-in": single,
  "double-out": double,
  "double-in": double,
};
export const PAYOFFS = {
  cash: record({ kind: z.string(), amount: money }),
  asset: record({ kind: z.string() }),
};

/** Checks a contract from an untrusted source and returns a private copy of it. */
export function parseContract(input: unknown): Contract {
  const fields = parse(contractSchema, input, "contract");
  const contract: Contract = {
    ...(fields as Contract),
    ...(fields.payoff !== undefined && { payoff: parseKind(PAYOFFS, fields.payoff, "payoff") as Payoff }),
    ...(fields.barrier !== undefined && {
      barrier: parseKind(BARRIERS, fields.barrier, "barrier") as AnyBarrier,
    }),
    ...parseCurvesAndModel(fields),
  };
  checkSizes(contract);
  checkExerciseTimes(contract);
  checkBarrier(contract);
  checkDividends(contract, contract.expiry);
  return contract;
}

/** An object whose other fields depend on its `kind`. */
function parseKind(schemas: Record<string, z.ZodMiniType>, input: unknown, field: string): unknown {
  const kinds = Object.keys(schemas);
  if (!isObject(input)) throw mustBe(field, input, `an object such as { kind: "${kinds[0]}", … }`);
  return parse(schemas[parse(oneOf(kinds), input.kind, `${field}.kind`)], input, field, field);
}

function checkSizes(contract: Contract): void {
  const { spot, strike, expiry } = contract;
  if (!(Math.max(spot / strike, strike / spot) <= LIMITS.moneyness)) {
    throw mustBe("spot", spot, `within a factor ${LIMITS.moneyness.toExponential()} of the strike`);
  }
  for (const field of ["rate", "dividendYield"] as const) {
    const excessive = valuesOf(contract[field] ?? 0).find(
      (value) => Math.abs(value) * expiry > LIMITS.growth,
    );
    if (excessive !== undefined) {
      throw mustBe(field, excessive, `at most ${LIMITS.growth} / expiry in size${FRACTION}`);
    }
  }
}

function checkExerciseTimes({ exercise, exerciseTimes, expiry }: Contract): void {
  if (exercise !== "bermudan") {
    if (!exerciseTimes) return;
    throw new InputError(
      "exerciseTimes",
      exerciseTimes,
      'needs exercise "bermudan": set that, or leave it out',
    );
  }
  if (!exerciseTimes)
    throw mustBe("exerciseTimes", undefined, "the times at which a Bermudan can be exercised");
  checkNotLate("exerciseTimes", exerciseTimes, expiry);
}

function checkNotLate(field: string, dates: readonly number[], expiry: number): void {
  const late = dates.findIndex((value) => value > expiry + nearness(expiry));
  if (late >= 0) throw mustBe(`${field}[${late}]`, dates[late], `at most the expiry, ${expiry}`);
}

function checkBarrier({ barrier, expiry }: Contract): void {
  if (!barrier) return;
  checkNotLate("barrier.times", barrier.times ?? [], expiry);
  if ("lower" in barrier && barrier.upper <= barrier.lower)
    throw mustBe("barrier.upper", barrier.upper, `above the lower level, ${barrier.lower}`);
}

const quoteSchema = numberIn(-LIMITS.money, LIMITS.money);

export function parseQuote(price: unknown): number {
  return parse(quoteSchema, price, "price");
}

export type PlainNumbers = Record<
  "spot" | "strike" | "expiry" | "rate" | "dividendYield" | "volatility",
  number
>;

/** A quick test for bulk work. Whatever passes it would pass `parseContract` too. */
export function hasOrdinaryNumbers({
  spot,
  strike,
  expiry,
  rate,
  dividendYield,
  volatility,
}: PlainNumbers): boolean {
  const largestRate = LIMITS.rate * expiry <= LIMITS.growth ? LIMITS.rate : LIMITS.growth / expiry;
  return (
    spot <= LIMITS.money &&
    strike <= LIMITS.money &&
    spot < LIMITS.moneyness * strike &&
    strike < LIMITS.moneyness * spot &&
    spot > 0 &&
    expiry >= 0 &&
    expiry <= LIMITS.expiry &&
    volatility >= 0 &&
    volatility <= LIMITS.volatility &&
    Math.abs(rate) < largestRate &&
    Math.abs(dividendYield) < largestRate
  );
}

/** As `parseContract`, but quick for a vanilla of plain numbers, and with the same fields for all of those. */
export function parseVanilla(fields: Record<"type" | "exercise" | keyof PlainNumbers, unknown>): Contract {
  const { type, exercise, spot, strike, expiry, rate, dividendYield, volatility } = fields;
  const isOrdinary =
    (type === "call" || type === "put") &&
    (exercise === undefined || exercise === "european" || exercise === "american") &&
    [spot, strike, expiry, rate, dividendYield, volatility].every((value) => typeof value === "number") &&
    hasOrdinaryNumbers(fields as PlainNumbers);
  return isOrdinary ? (fields as Contract) : parseContract(fields);
}
