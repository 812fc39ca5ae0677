import * as z from "zod/mini";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import type { AnyBarrier, Payoff, TermStructure, VolatilityFunction } from "../contract/contract.js";
import { nearness } from "../contract/dates.js";
import { dividendsUntil, escrowOf, type Payment } from "../contract/dividends.js";
import { valuesOf } from "../contract/term-structure.js";
import { type Contract, modelOf, type ModelParameters, MODELS } from "../models/registry.js";
import {
  increasing,
  isObject,
  listOf,
  numberAbove,
  numberIn,
  oneOf,
  parse,
  positiveUpTo,
  record,
} from "../../base/common/schemas.js";

export const NOT_FOR_A_FUTURE = "cannot apply to a future, whose price has no drift: leave it out";
const FRACTION = " (a fraction: 0.05 is 5%)";
const money = positiveUpTo(LIMITS.money);
const amount = numberIn(0, LIMITS.money);
const time = numberIn(0, LIMITS.expiry, " (years)");
const rate = numberIn(-LIMITS.rate, LIMITS.rate, FRACTION);
const volatility = numberIn(0, LIMITS.volatility, FRACTION);
const times = increasing(listOf(time, 1, LIMITS.dates, "times"));
// These take several forms, and are checked once the form is known.
const checkedLater = z.optional(z.unknown());

const contractSchema = record({
  type: oneOf(["call", "put"]),
  exercise: z.optional(oneOf(["european", "american", "bermudan"])),
  spot: money,
  strike: money,
  expiry: time,
  rate: checkedLater,
  dividendYield: checkedLater,
  volatility: checkedLater,
  exerciseTimes: z.optional(listOf(time, 1, LIMITS.dates, "times")),
  payoff: checkedLater,
  dividends: z.optional(
    listOf(
      record({ time, amount: z.optional(amount), fraction: z.optional(numberIn(0, 0.999, FRACTION)) }),
      0,
      LIMITS.dates,
      "{ time, amount } or { time, fraction }",
    ),
  ),
  dividendModel: z.optional(oneOf(["spot", "escrowed"])),
  underlying: z.optional(oneOf(["spot", "future"])),
  barrier: checkedLater,
  model: checkedLater,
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
const BARRIERS = {
  "down-out": single,
  "up-out": single,
  "down-in": single,
  "up-in": single,
  "double-out": double,
  "double-in": double,
};
const PAYOFFS = { cash: record({ kind: z.string(), amount: money }), asset: record({ kind: z.string() }) };

const termSchema = record({ times, values: listOf(rate, 1, LIMITS.dates, "rates") });
const tableSchema = record({
  spots: increasing(listOf(money, 1, LIMITS.dates, "spots")),
  times,
  values: listOf(listOf(volatility, 1, LIMITS.dates, "volatilities"), 1, LIMITS.dates, "rows"),
});

/** Checks a contract from an untrusted source and returns a private copy of it. */
export function parseContract(input: unknown): Contract {
  const fields = parse(contractSchema, input, "contract");
  const model = fields.model === undefined ? undefined : parseModel(fields.model);
  const contract: Contract = {
    ...(fields as Contract),
    ...(fields.payoff !== undefined && { payoff: parseKind(PAYOFFS, fields.payoff, "payoff") as Payoff }),
    ...(fields.barrier !== undefined && {
      barrier: parseKind(BARRIERS, fields.barrier, "barrier") as AnyBarrier,
    }),
    rate: parseRate(fields.rate, "rate"),
    dividendYield: fields.dividendYield === undefined ? 0 : parseRate(fields.dividendYield, "dividendYield"),
    volatility: parseVolatility(fields.volatility, model),
    model,
  };
  checkSizes(contract);
  checkExerciseTimes(contract);
  checkBarrier(contract);
  checkDividends(contract);
  return contract;
}

/** An object whose other fields depend on its `kind`. */
function parseKind(schemas: Record<string, z.ZodMiniType>, input: unknown, field: string): unknown {
  const kinds = Object.keys(schemas);
  if (!isObject(input)) throw mustBe(field, input, `an object such as { kind: "${kinds[0]}", … }`);
  return parse(schemas[parse(oneOf(kinds), input.kind, `${field}.kind`)], input, field, field);
}

function parseRate(input: unknown, field: string): number | TermStructure {
  return isObject(input) ? parseTerm(input, field) : parse(rate, input, field);
}

function parseTerm(input: unknown, field: string, value?: typeof rate): TermStructure {
  const schema = value ? record({ times, values: listOf(value, 1, LIMITS.dates, "values") }) : termSchema;
  const term = parse(schema, input, field, field);
  if (term.values.length !== term.times.length) {
    throw mustBe(`${field}.values`, term.values, `a list of ${term.times.length}, one for each time`);
  }
  return term;
}

function parseVolatility(input: unknown, model: ModelParameters | undefined): Contract["volatility"] {
  if (model && !modelOf(model).usesVolatility) {
    if (input === undefined) return undefined;
    if (!modelOf(model).takesLeverage)
      throw new InputError("volatility", input, `is not used by the ${model.kind} model: leave it out`);
  }
  if (typeof input !== "function" && !isObject(input)) return parse(volatility, input, "volatility");
  if (model && (typeof input === "function" || !modelOf(model).takesLeverage))
    throw mustBe(
      "volatility",
      input,
      `a plain number${modelOf(model).takesLeverage ? " or a table" : ""} under the ${model.kind} model`,
    );
  if (typeof input === "function") return input as VolatilityFunction;
  const table = parse(tableSchema, input, "volatility", "volatility");
  if (
    table.values.length !== table.times.length ||
    table.values.some((r) => r.length !== table.spots.length)
  ) {
    const shape = `${table.times.length} rows (one a time) of ${table.spots.length} values (one a spot)`;
    throw mustBe("volatility.values", table.values, shape);
  }
  return table;
}

const modelSchemas = new Map<string, z.ZodMiniType>();

function parseModel(input: unknown): ModelParameters {
  if (!isObject(input)) throw mustBe("model", input, 'an object such as { kind: "merton", … }');
  const kind = parse(oneOf(MODELS.map((model) => model.kind)), input.kind, "model.kind");
  let schema = modelSchemas.get(kind);
  if (!schema) {
    const ranges = Object.entries(modelOf({ kind }).parameters);
    const shape = Object.fromEntries(
      ranges.map(([name, range]) => [
        name,
        "min" in range ? numberIn(range.min, range.max) : numberAbove(range.above, range.max),
      ]),
    );
    schema = record({ kind: z.string(), ...shape });
    modelSchemas.set(kind, schema);
  }
  const { termParameter: name = "", parameters } = modelOf({ kind });
  if (!isObject(input[name])) return parse(schema, input, "model", "model") as ModelParameters;
  const term = parseTerm(input[name], `model.${name}`, numberIn(0, parameters[name].max));
  return {
    ...(parse(schema, { ...input, [name]: term.values[0] }, "model", "model") as ModelParameters),
    [name]: term,
  };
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

function checkDividends({
  dividends = [],
  dividendModel,
  dividendYield = 0,
  underlying,
  spot,
  rate,
  expiry,
}: Contract): void {
  dividends.forEach((dividend, k) => {
    const { amount: cash, fraction } = dividend as Partial<Payment>;
    if ((cash === undefined) !== (fraction === undefined)) return;
    throw new InputError(
      `dividends[${k}].amount`,
      cash,
      cash === undefined
        ? "is missing: give an amount, or a fraction of the spot"
        : "comes with a fraction: give one of the two, or two dividends",
    );
  });
  const income =
    dividends.length > 0
      ? "dividends"
      : valuesOf(dividendYield).some((value) => value !== 0) && "dividendYield";
  if (underlying === "future" && income)
    throw new InputError(income, income === "dividends" ? dividends : dividendYield, NOT_FOR_A_FUTURE);
  const setAside =
    dividendModel === "escrowed" ? escrowOf(dividendsUntil(dividends, expiry), rate)(0, true) : 0;
  if (setAside >= spot)
    throw new InputError(
      "dividends",
      dividends,
      `are worth ${setAside.toPrecision(4)} today, and escrowed ones must be worth less than the spot: use dividendModel "spot"`,
    );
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
