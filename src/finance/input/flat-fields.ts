// A contract as flat named texts: the form that flags, book columns and a page's URL have in common.
import { findDate } from "../../base/calendar/dates.js";
import { momentOf, momentOfDate, yearsOfMoments } from "../../base/calendar/spans.js";
import { parseTenor } from "../../base/calendar/tenor.js";
import { InputError, mustBe, namingAllMissing } from "../../base/common/errors.js";
import { type Contract, MODELS } from "../models/registry.js";
import { isObject } from "../../base/common/schemas.js";
import { inMarket, type Market, overridden } from "../market/market.js";
import { plainNumber } from "../../base/common/number-text.js";
import { parseContract } from "./parse-contract.js";

export type FlatFields = Readonly<Record<string, string | number | undefined>>;

/** Turns a text into a number, or leaves it for validation to refuse by name. */
export type NumberReader = (text: string, field: string) => unknown;

/** No thousands separators here: with no file around it, 1,500 could be read two ways. */

/** Reads times too, with dates counted from `date`, or else from now. */
export function readerFrom(date?: string | number): NumberReader {
  const start = date === undefined || date === "" ? undefined : momentOf(String(date), "date");
  return (text, field) => {
    if (field !== "expiry" && !field.startsWith("time")) return plainNumber(text);
    const name = field.replace("time of ", "");
    const years = parseTenor(text) ?? (/^(?:19|20)\d{6}$/.test(text) ? text : plainNumber(text));
    if (typeof years === "number") return years;
    if (!findDate(text))
      throw mustBe(name, text, "years as in 0.5, a span such as 30d, 6w or 3m, or a date such as 2026-06-19");
    const left = yearsOfMoments(start ?? momentOfDate(new Date()), momentOf(text, name));
    if (left >= 0) return left;
    throw new InputError(
      name,
      text,
      `has ${text}, which is before ${start ? date : "now"}: give a later one, or an earlier date to count from`,
    );
  };
}

function json(text: string, field: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw mustBe(field, text, "valid JSON");
  }
}

export function listItems(text: string): string[] {
  const items = text
    .replace(/\s*([:@])\s*/g, "$1")
    .split(/\s*[;|]\s*|,?\s+/)
    .filter(Boolean);
  // Commas separate too, unless they can be decimal commas.
  return items.flatMap((item) =>
    /\.|[a-z],|-\d\d,/i.test(item) || item.split(":").length > 2 ? item.split(",") : [item],
  );
}

/** The contract that the fields describe, not yet validated. */
export function nestFields(fields: FlatFields, read = readerFrom(fields.date)): unknown {
  const valueOf = (
    field: string,
    fromText: (text: string) => unknown = (text) => read(text, field),
  ): unknown => {
    const value = fields[field];
    if (typeof value !== "string") return value;
    const text = value.trim();
    if (text === "") return undefined;
    return text[0] === "[" || text[0] === "{" ? json(text, field) : fromText(text);
  };
  const word = (text: string): string =>
    text
      .toLowerCase()
      .replace(/[\s_]+/g, "-")
      .replace("-and-", "-");
  const dividend = (item: string): unknown => {
    const [, time, amount] = /^([^:]*(?:T\d\d?:\d\d[^:]*)?):([^:]*)$/.exec(item) ?? [];
    if (amount === undefined) throw mustBe("dividends", item, "time:amount pairs, such as 0.25:1.5;0.75:2%");
    return {
      time: read(time, "time of dividends"),
      [amount.endsWith("%") ? "fraction" : "amount"]: read(amount, "amount"),
    };
  };
  const timesOf = (field: string): unknown =>
    valueOf(field, (text) => listItems(text).map((item) => read(item, `time of ${field}`)));
  const barrier = valueOf("barrier", (text) =>
    /^[a-z]/i.test(text) ? { kind: word(text) } : { level: read(text, "barrier") },
  );
  const barrierParts = withoutGaps({
    kind: valueOf("barrierKind", word),
    level: valueOf("barrierLevel"),
    lower: valueOf("barrierLower"),
    upper: valueOf("barrierUpper"),
    times: timesOf("barrierTimes"),
    rebate: valueOf("barrierRebate"),
  });
  // A sheet may fill the rebate column with zeros for options that have no barrier.
  const hasBarrier =
    barrier !== undefined || Object.entries(barrierParts).some(([name, part]) => name !== "rebate" || part);
  const kindOf = (text: string): unknown => (word(text) === "vanilla" ? undefined : { kind: word(text) });
  const payoff = valueOf("payoffKind", kindOf) ?? valueOf("payoff", kindOf);
  const payoffAmount = valueOf("payoffAmount");
  const model = valueOf("model", (text) => {
    const kind = word(text);
    const names = Object.keys(MODELS.find((candidate) => candidate.kind === kind)?.parameters ?? {});
    return kind === "black-scholes"
      ? undefined
      : { kind, ...Object.fromEntries(names.map((name) => [name, valueOf(name)])) };
  });
  return withoutGaps({
    type: valueOf("type", (text) => ({ c: "call", p: "put" })[word(text)] ?? word(text)),
    exercise: valueOf("exercise", word),
    ...Object.fromEntries(
      ["spot", "strike", "expiry", "rate", "dividendYield", "volatility"].map((field) => [
        field,
        valueOf(field),
      ]),
    ),
    exerciseTimes: timesOf("exerciseTimes"),
    payoff: payoffAmount ? { ...(payoff as object), amount: payoffAmount } : payoff,
    dividendModel: valueOf("dividendModel", word),
    underlying: valueOf("underlying", word),
    dividends: valueOf("dividends", (text) => listItems(text).map(dividend)),
    barrier: hasBarrier ? { ...(barrier as object), ...barrierParts } : undefined,
    model,
  });
}

function withoutGaps(fields: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

/**
 * Builds and checks a contract from texts, such as a form's or a query string's. Nested fields are flat:
 * `payoffKind`, `barrierLevel` and the like, `model` with its parameters by name, lists of times
 * as `0.5;1`, and `dividends` as `0.25:1.5;0.75:2%`. A time may be `30d`, `6w`, `3m` or a date, counted from
 * the field `date` or from now. Other names are ignored. A `market` gives what they leave out.
 */
export function contractFromFields(fields: FlatFields, market?: Market): Contract {
  if (!market) return parseTerms(nestFields(fields) as Partial<Contract>);
  const terms = nestFields(fields) as Partial<Contract>;
  const own = overridden(market, terms);
  // A parameter alone moves that of the market's model.
  const moved = Object.keys(terms.model ? {} : (own.model ?? {})).flatMap((name) =>
    name === "kind" || fields[name] === undefined ? [] : [[name, plainNumber(String(fields[name]))]],
  );
  const isPlain = fields.model !== undefined && !terms.model;
  const model = isPlain ? undefined : own.model && { ...own.model, ...(Object.fromEntries(moved) as object) };
  return parseTerms(inMarket(terms, { ...own, model }));
}

function parseTerms(terms: Partial<Contract>): Contract {
  const needed = ["type", "spot", "strike", "expiry", "rate", "volatility"] as const;
  const missing = needed.filter(
    (field) => terms[field] === undefined && (field !== "volatility" || usesVolatility(terms.model)),
  );
  return namingAllMissing(missing, () => parseContract(terms));
}

/** Of a model that has not been checked yet. */
export const usesVolatility = (model: unknown): boolean =>
  !isObject(model) || MODELS.find(({ kind }) => kind === model.kind)?.usesVolatility !== false;

/** Refuses a model's parameter that the chosen model does not have, which would else be ignored. */
export function checkStrayParameters(fields: FlatFields, { model }: Contract): void {
  for (const { kind, parameters } of MODELS) {
    const stray = Object.keys(parameters).find(
      (name) => fields[name] !== undefined && !(model && name in model),
    );
    if (stray)
      throw new InputError(
        stray,
        fields[stray],
        `belongs to a model such as ${kind}: choose that model, or leave it out`,
      );
  }
}
