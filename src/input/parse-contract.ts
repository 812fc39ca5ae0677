import * as z from "zod/mini";
import { InputError, mustBe } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import type { TermStructure, VolatilityFunction } from "../contract/contract.js";
import { valuesOf } from "../contract/term-structure.js";
import { type Contract, modelOf, type ModelParameters, MODELS } from "../models/registry.js";
import { increasing, listOf, numberAbove, numberIn, oneOf, parse, positiveUpTo, record } from "./fields.js";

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
  dividends: z.optional(listOf(record({ time, amount }), 0, LIMITS.dates, "{ time, amount }")),
  barrier: z.optional(
    record({
      kind: oneOf(["down-out", "up-out", "down-in", "up-in"]),
      level: money,
      rebate: z.optional(amount),
    }),
  ),
  model: checkedLater,
});
export const CONTRACT_FIELDS = Object.keys(contractSchema.shape);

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
    ...fields,
    rate: parseRate(fields.rate, "rate"),
    dividendYield: fields.dividendYield === undefined ? 0 : parseRate(fields.dividendYield, "dividendYield"),
    volatility: parseVolatility(fields.volatility, model),
    model,
  };
  checkSizes(contract);
  checkExerciseTimes(contract);
  checkCombination(contract);
  return contract;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function parseRate(input: unknown, field: string): number | TermStructure {
  if (!isObject(input)) return parse(rate, input, field);
  const term = parse(termSchema, input, field, field);
  if (term.values.length !== term.times.length) {
    throw mustBe(`${field}.values`, term.values, `a list of ${term.times.length}, one for each time`);
  }
  return term;
}

function parseVolatility(input: unknown, model: ModelParameters | undefined): Contract["volatility"] {
  if (model && !modelOf(model).usesVolatility) {
    if (input === undefined) return undefined;
    throw new InputError("volatility", input, `is not used by the ${model.kind} model: leave it out`);
  }
  if (typeof input !== "function" && !isObject(input)) return parse(volatility, input, "volatility");
  if (model) throw mustBe("volatility", input, `a plain number under the ${model.kind} model`);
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
  return parse(schema, input, "model", "model") as ModelParameters;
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
  const late = exerciseTimes.findIndex((value) => value > expiry * (1 + 1e-12));
  if (late >= 0) throw mustBe(`exerciseTimes[${late}]`, exerciseTimes[late], `at most the expiry, ${expiry}`);
}

function checkCombination({ barrier, exercise = "european", model, volatility }: Contract): void {
  if (!barrier) return;
  const refuse = (other: string, remedy: string): never => {
    throw new InputError("barrier", barrier, `(${barrier.kind}) is not supported with ${other}: ${remedy}`);
  };
  if (model) refuse(`the ${model.kind} model`, "leave out the model or the barrier");
  if (typeof volatility !== "number") refuse("local volatility", "give volatility as a number");
  if (barrier.kind.endsWith("-in") && exercise !== "european") {
    refuse(`${exercise} exercise`, "use european exercise or a knock-out");
  }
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
