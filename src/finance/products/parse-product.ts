// Checks a product from an untrusted source, and gives it as a script with its dates in years.
import * as z from "zod/mini";
import { parseCalendar } from "../../base/calendar/business-days.js";
import type { Schedules } from "../../base/calendar/schedule.js";
import { groupBy, Recent } from "../../base/common/collections.js";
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
  wholeIn,
} from "../../base/common/schemas.js";
import { parseCurrency } from "../market/currencies.js";
import type { Needs } from "../market/trade-market.js";
import { BUILT_IN } from "../script/check.js";
import { checkedPayments, type ScriptEvent, type ScriptValues } from "../script/script.js";
import { COMMON_FIELDS, NAMED_PRODUCTS } from "./catalogue.js";
import {
  checkedStart,
  type Drafting,
  FIELDS,
  type NamedProduct,
  type NamedScript,
  type ProductField,
} from "./named/definition.js";
import { PRODUCT_NOTICES } from "./notices.js";

export interface CheckedProduct extends NamedScript {
  notional?: number;
}

export interface Common extends Needs {
  kind: string;
  calendar?: string[];
  paymentLag?: number;
}

type Fields = Record<string, unknown>;

const MOST_LAG = 260;
const commonShape = Object.fromEntries(
  ["kind", ...Object.keys(COMMON_FIELDS)].map((name) => [name, checkedLater]),
);
export const commonSchema = z.object({
  kind: oneOf([...NAMED_PRODUCTS.map(({ kind }) => kind), "script"]),
  underlyings: z.optional(listOf(z.string({ error: "a name in the market" }), 1, LIMITS.assets, "names")),
  issuer: z.optional(z.string({ error: "a name in the market's issuers" })),
  paymentLag: z.optional(wholeIn(0, MOST_LAG)),
});

/** The fields that tell what a product takes from its market. */
export function parseCommon(input: unknown): Common {
  if (!isObject(input)) throw mustBe("product", input, 'an object such as { kind: "asian", … }');
  const common = parse(commonSchema, input, "product");
  // A misspelt one would else show as a fault of the market.
  parse(schemaOf(common.kind), input, "product");
  return {
    ...common,
    currency: parseCurrency(input.currency, "currency"),
    calendar: input.calendar === undefined ? undefined : parseCalendar(input.calendar, "calendar"),
  };
}

const scriptError = `a text of up to ${LIMITS.scriptLength} characters`;
export const scriptSchema = record({
  ...commonShape,
  notional: z.optional(numberIn(FIELDS.notional.min, FIELDS.notional.max)),
  terms: checkedLater,
  state: checkedLater,
  extremesFrom: checkedLater,
  events: listOf(
    record({
      times: checkedLater,
      paymentDates: checkedLater,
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

function parseNumbers(
  given: unknown,
  field: "terms" | "state",
  { dates }: Schedules,
  taken: ScriptValues = {},
): ScriptValues {
  if (given === undefined) return {};
  if (!isObject(given)) throw mustBe(field, given, "an object of numbers and lists by name");
  let count = 0;
  const entries = Object.entries(given).map(([name, value]) => {
    const own = `${field}.${name.slice(0, 40)}`;
    if (!/^[\p{ID_Start}$_][\p{ID_Continue}$]{0,99}$/u.test(name))
      throw new InputError(own, name, "is no name that a script can use: take letters, digits and _");
    if (BUILT_IN.has(name) || Object.hasOwn(taken, name))
      throw new InputError(own, name, "is a name that is taken: choose another");
    const written = Array.isArray(value) ? (value as unknown[]) : [value];
    if ((count += written.length) > MOST_NUMBERS[field])
      throw new InputError(field, given, `has more than ${MOST_NUMBERS[field]} numbers: use fewer`);
    // A number in quotes is more likely a slip than a time.
    const items = written.map((item) =>
      typeof item === "string" && Number.isNaN(Number(item)) && /\d/.test(item)
        ? dates.time(item, own)
        : item,
    );
    if (
      items.length === 0 ||
      !Array.from(items).every((item) => Number.isFinite(item) || typeof item === "boolean")
    )
      throw mustBe(own, value, "a finite number, true or false, a date, or a list of those");
    return [name, Array.isArray(value) ? items : items[0]];
  });
  return Object.fromEntries(entries) as ScriptValues;
}

function parseField(
  given: unknown,
  name: string,
  field: ProductField,
  schedules: Schedules,
  warn: (notice: Notice) => void,
): unknown {
  if (given === undefined && field.isOptional) return undefined;
  switch (field.form) {
    case "choice":
      if (field.orNumbers && Array.isArray(given))
        return parse(
          listOf(numberIn(-9.99, 9.99, " (a share: 0.6 for 60%)"), 1, LIMITS.assets, "weights"),
          given,
          name,
          name,
        );
      return parse(oneOf(field.choices), given, name);
    case "flag":
      return parse(flag, given, name);
    case "time":
      return schedules.dates.time(given, name);
    case "times":
      return field.orWord && given === field.orWord ? given : schedules.times(given, name);
    default: {
      const number = numberIn(field.min, field.max, field.unit);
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

const namedAs = (kind: string): NamedProduct | undefined => NAMED_PRODUCTS.find((each) => each.kind === kind);
const schemas = new Recent<string, z.ZodMiniType>(NAMED_PRODUCTS.length);

/** Of a named product it checks only that the fields are known. */
function schemaOf(kind: string): z.ZodMiniType {
  const named = namedAs(kind);
  if (!named) return scriptSchema;
  return schemas.get(kind, () => {
    const groups = groupBy(
      Object.keys(named.fields).map((name) => name.split(".")),
      ([head]) => head,
    );
    const shapeOf = (paths: string[][]): z.ZodMiniType =>
      paths[0].length === 1
        ? checkedLater
        : z.optional(record(Object.fromEntries(paths.map(([, name]) => [name, checkedLater]))));
    return record({
      ...commonShape,
      ...Object.fromEntries(groups.map((paths) => [paths[0][0], shapeOf(paths)])),
    });
  });
}

function* parseScript(input: unknown, schedules: Schedules, warn: Drafting["warn"]): Work<CheckedProduct> {
  const { notional, events, ...given } = parse(scriptSchema, input, "product");
  const terms = parseNumbers(given.terms, "terms", schedules);
  let runs = 0;
  const dated: ScriptEvent[] = [];
  for (const [k, { times: when, paymentDates: paid, script }] of events.entries()) {
    const [times, field] = [schedules.times(when, `events[${k}].times`), `events[${k}].paymentDates`];
    if ((runs += times.length) > LIMITS.eventRuns)
      throw new InputError(
        "events",
        events,
        `run more than ${LIMITS.eventRuns} times in all: join those that share their dates`,
      );
    const paymentDates =
      paid === undefined
        ? undefined
        : checkedPayments({ times, paymentDates: schedules.times(paid, field) }, field);
    dated.push({ times, script, paymentDates });
    yield;
  }
  const extremesFrom = parseField(
    given.extremesFrom,
    "extremesFrom",
    FIELDS.extremesFrom,
    schedules,
    warn,
  ) as number | undefined;
  return {
    notional,
    extremesFrom: checkedStart(extremesFrom),
    terms,
    state: parseNumbers(given.state, "state", schedules, terms),
    events: dated,
  };
}

function* parseNamed(
  named: NamedProduct,
  input: Fields,
  schedules: Schedules,
  drafting: Drafting,
): Work<CheckedProduct> {
  const fields: Fields = {};
  for (const [name, field] of Object.entries<ProductField>(named.fields)) {
    const [head, own] = name.split(".");
    if (own && input[head] === undefined) continue;
    const value = parseField(
      own ? (input[head] as Fields)[own] : input[head],
      name,
      field,
      schedules,
      drafting.warn,
    );
    fields[head] = own ? { ...(fields[head] as Fields), [own]: value } : value;
    if (name === "strikeDate") schedules.start = value as number | undefined;
    if (field.form === "times") yield;
  }
  if (named.isSingle && drafting.spots.length > 1)
    drafting.warn(PRODUCT_NOTICES.firstAssetOnly({ kind: named.kind }));
  return { notional: fields.notional as number | undefined, ...named.script(fields as never, drafting) };
}

/** Its `Common` fields have been checked. */
export function* parseProduct(
  input: unknown,
  { kind, paymentLag }: Common,
  schedules: Schedules,
  drafting: Drafting,
): Work<CheckedProduct> {
  const named = namedAs(kind);
  const product = yield* named
    ? parseNamed(named, input as Fields, schedules, drafting)
    : parseScript(input, schedules, drafting.warn);
  if (!paymentLag) return product;
  const events: ScriptEvent[] = [];
  for (const event of product.events) {
    const isLagged = !event.paymentDates && /\b(pay|stop|exercise|cancel)\b/.test(event.script);
    events.push(
      isLagged ? { ...event, paymentDates: schedules.lagged(event.times, paymentLag, "paymentLag") } : event,
    );
    yield;
  }
  return { ...product, events };
}
