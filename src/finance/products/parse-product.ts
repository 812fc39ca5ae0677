// Checks a product from an untrusted source, and gives it as a script with its dates in years.
import * as z from "zod/mini";
import type { Dates } from "../../base/calendar/schedule.js";
import { Recent } from "../../base/common/collections.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import type { Work } from "../../base/common/event-loop.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import {
  checkedLater,
  flag,
  isObject,
  listOf,
  numberIn,
  oneOf,
  parse,
  record,
} from "../../base/common/schemas.js";
import { BUILT_IN } from "../script/check.js";
import type { Script, ScriptValues } from "../script/script.js";
import { NAMED_PRODUCTS } from "./catalogue.js";
import { checkedStart, FIELDS, type NamedProduct, type ProductField } from "./named/definition.js";
import { PRODUCT_NOTICES } from "./notices.js";

export interface CheckedProduct extends Script {
  notional?: number;
}

const scriptError = `a text of up to ${LIMITS.scriptLength} characters`;
const scriptSchema = record({
  kind: checkedLater,
  notional: z.optional(numberIn(FIELDS.notional.min, FIELDS.notional.max)),
  terms: checkedLater,
  state: checkedLater,
  extremesFrom: checkedLater,
  events: listOf(
    record({
      times: checkedLater,
      script: z
        .string({ error: scriptError })
        .check(z.maxLength(LIMITS.scriptLength, { error: scriptError })),
    }),
    1,
    LIMITS.events,
    "events such as { times, script }",
  ),
});
export const SCRIPT_FIELDS = Object.keys(scriptSchema.shape);
const MOST_NUMBERS = { terms: 10 * LIMITS.productDates, state: LIMITS.stateNumbers };

function parseNumbers(given: unknown, field: "terms" | "state", taken: ScriptValues = {}): ScriptValues {
  if (given === undefined) return {};
  if (!isObject(given)) throw mustBe(field, given, "an object of numbers and lists by name");
  let count = 0;
  const entries = Object.entries(given).map(([name, value]) => {
    const own = `${field}.${name.slice(0, 40)}`;
    if (!/^[\p{ID_Start}$_][\p{ID_Continue}$]{0,99}$/u.test(name))
      throw new InputError(own, name, "is no name that a script can use: take letters, digits and _");
    if (BUILT_IN.has(name) || Object.hasOwn(taken, name))
      throw new InputError(own, name, "is a name that is taken: choose another");
    const items = Array.isArray(value) ? (value as unknown[]) : [value];
    if ((count += items.length) > MOST_NUMBERS[field])
      throw new InputError(field, given, `has more than ${MOST_NUMBERS[field]} numbers: use fewer`);
    if (
      items.length === 0 ||
      !Array.from(items).every((item) => Number.isFinite(item) || typeof item === "boolean")
    )
      throw mustBe(own, value, "a finite number, true or false, or a list of those");
    return [name, Array.isArray(value) ? [...items] : value];
  });
  return Object.fromEntries(entries) as ScriptValues;
}

function parseField(
  given: unknown,
  name: string,
  field: ProductField,
  dates: Dates,
  warn: (notice: Notice) => void,
): unknown {
  if (given === undefined && field.isOptional) return undefined;
  switch (field.form) {
    case "choice":
      return parse(oneOf(field.choices), given, name);
    case "flag":
      return parse(flag, given, name);
    case "time":
    case "times":
      return dates[field.form](given, name);
    default: {
      const number = numberIn(field.min, field.max);
      const isList = field.form === "numbers" && Array.isArray(given);
      const value = parse<number | number[]>(
        isList ? listOf(number, 1, LIMITS.productDates, "numbers") : number,
        given,
        name,
        name,
      );
      if ([value].flat().some((each) => Math.abs(each) >= (field.suspect ?? Infinity)))
        warn(PRODUCT_NOTICES.levelIsShare({ field: name }));
      return value;
    }
  }
}

const schemas = new Recent<string, z.ZodMiniType>(NAMED_PRODUCTS.length);

export function* parseProduct(
  input: unknown,
  spots: readonly number[],
  dates: Dates,
  warn: (notice: Notice) => void,
): Work<CheckedProduct> {
  if (!isObject(input)) throw mustBe("product", input, 'an object such as { kind: "asian", … }');
  const kind = parse(oneOf([...NAMED_PRODUCTS.map((named) => named.kind), "script"]), input.kind, "kind");
  if (kind === "script") {
    const { notional, events, ...given } = parse(scriptSchema, input, "product");
    const terms = parseNumbers(given.terms, "terms");
    let runs = 0;
    const dated: Script["events"][number][] = [];
    for (const [k, { times: when, script }] of events.entries()) {
      const times = dates.times(when, `events[${k}].times`);
      if ((runs += times.length) > LIMITS.eventRuns)
        throw new InputError(
          "events",
          events,
          `run more than ${LIMITS.eventRuns} times in all: join those that share their dates`,
        );
      dated.push({ times, script });
      yield;
    }
    const extremesFrom = parseField(given.extremesFrom, "extremesFrom", FIELDS.extremesFrom, dates, warn) as
      number | undefined;
    return {
      notional,
      extremesFrom: checkedStart(extremesFrom),
      terms,
      state: parseNumbers(given.state, "state", terms),
      events: dated,
    };
  }
  const named = NAMED_PRODUCTS.find((each) => each.kind === kind) as NamedProduct;
  const described = Object.entries<ProductField>(named.fields);
  parse(
    schemas.get(kind, () =>
      record(Object.fromEntries([["kind"], ...described].map(([name]) => [name, checkedLater]))),
    ),
    input,
    "product",
  );
  const fields = Object.fromEntries(
    described.map(([name, field]) => [name, parseField(input[name], name, field, dates, warn)]),
  );
  if (named.isSingle && spots.length > 1) warn(PRODUCT_NOTICES.firstAssetOnly({ kind }));
  return { notional: fields.notional as number | undefined, ...named.script(fields as never, spots, warn) };
}
