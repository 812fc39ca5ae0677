// The fields of one asset's market and their checks, for contracts and markets alike.
import * as z from "zod/mini";
import { Recent } from "../../base/common/collections.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import {
  checkedLater,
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
import type { TermStructure, VolatilityFunction } from "../contract/contract.js";
import { dividendsUntil, escrowOf, type Payment } from "../contract/dividends.js";
import { valuesOf } from "../contract/term-structure.js";
import { type Contract, modelOf, type ModelParameters, MODELS } from "../models/registry.js";

import { FRACTION, parseCurve, type TimeOf } from "./curves.js";

export const NOT_FOR_A_FUTURE = "cannot apply to a future, whose price has no drift: leave it out";
const money = positiveUpTo(LIMITS.money);
const amount = numberIn(0, LIMITS.money);
const time = numberIn(0, LIMITS.expiry, " (years)");
const volatility = numberIn(0, LIMITS.volatility, FRACTION);
const times = increasing(listOf(time, 1, LIMITS.dates, "times"));
export const NUMBER_FIELDS = { money, amount, time };

export const MARKET_SHAPE = {
  spot: money,
  rate: checkedLater,
  dividendYield: checkedLater,
  volatility: checkedLater,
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
  model: checkedLater,
};

export const tableSchema = record({
  spots: increasing(listOf(money, 1, LIMITS.dates, "spots")),
  times,
  values: listOf(listOf(volatility, 1, LIMITS.dates, "volatilities"), 1, LIMITS.dates, "rows"),
});

type OfSeveralForms = "rate" | "dividendYield" | "volatility" | "model";

/** The fields that `MARKET_SHAPE` leaves for later. */
export function parseCurvesAndModel(
  fields: Partial<Record<OfSeveralForms, unknown>>,
  timeOf?: TimeOf,
): Pick<Contract, OfSeveralForms> {
  const model = fields.model === undefined ? undefined : parseModel(fields.model);
  return {
    rate: parseCurve(fields.rate, "rate", timeOf),
    dividendYield:
      fields.dividendYield === undefined ? 0 : parseCurve(fields.dividendYield, "dividendYield", timeOf),
    volatility: parseVolatility(fields.volatility, model),
    model,
  };
}

function parseTerm(input: unknown, field: string, value: typeof amount): TermStructure {
  const schema = record({ times, values: listOf(value, 1, LIMITS.dates, "values") });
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

const modelSchemas = new Recent<string, z.ZodMiniObject>(MODELS.length);

export const modelSchemaOf = (kind: string): z.ZodMiniObject =>
  modelSchemas.get(kind, () => {
    const ranges = Object.entries(modelOf({ kind }).parameters).map(
      ([name, range]) =>
        [
          name,
          "min" in range ? numberIn(range.min, range.max) : numberAbove(range.above, range.max),
        ] as const,
    );
    return record({ kind: z.literal(kind), ...Object.fromEntries(ranges) });
  });

function parseModel(input: unknown): ModelParameters {
  if (!isObject(input)) throw mustBe("model", input, 'an object such as { kind: "merton", … }');
  const kind = parse(oneOf(MODELS.map((model) => model.kind)), input.kind, "model.kind");
  const schema = modelSchemaOf(kind);
  const { termParameter: name = "", parameters } = modelOf({ kind });
  if (!isObject(input[name])) return parse(schema, input, "model", "model") as ModelParameters;
  const term = parseTerm(input[name], `model.${name}`, numberIn(0, parameters[name].max));
  return {
    ...(parse(schema, { ...input, [name]: term.values[0] }, "model", "model") as ModelParameters),
    [name]: term,
  };
}

/** Escrowed dividends count up to `expiry`. */
export function checkDividends(
  {
    dividends = [],
    dividendModel,
    dividendYield = 0,
    underlying,
    spot,
    rate,
  }: Pick<Contract, keyof typeof MARKET_SHAPE>,
  expiry: number,
): void {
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
