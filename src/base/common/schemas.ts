// Field schemas that carry their own description, so that every refusal can say what is allowed.
import * as z from "zod/mini";
import { describeValue, InputError, mustBe } from "./errors.js";
import { shortList } from "./format.js";

const short = (limit: number): string => (Math.abs(limit) >= 1e9 ? limit.toExponential() : String(limit));

export function numberIn(min: number, max: number, unit = ""): z.ZodMiniNumber<number> {
  const error = `a number from ${short(min)} to ${short(max)}${unit}`;
  return z.number({ error }).check(z.gte(min, { error }), z.lte(max, { error }));
}

export function numberAbove(floor: number, max: number, unit = ""): z.ZodMiniNumber<number> {
  const error = `a number above ${floor} and up to ${short(max)}${unit}`;
  return z.number({ error }).check(z.gt(floor, { error }), z.lte(max, { error }));
}

export function positiveUpTo(max: number, unit = ""): z.ZodMiniNumber<number> {
  return numberAbove(0, max, unit);
}

export function wholeIn(min: number, max: number): z.ZodMiniNumber<number> {
  const error = `a whole number from ${min} to ${max}`;
  const isAllowed = (value: number): boolean => Number.isInteger(value) && value >= min && value <= max;
  return z.number({ error }).check(z.refine(isAllowed, { error }));
}

export function oneOf<const T extends string>(values: readonly T[]): z.ZodMiniType<T> {
  return z.enum(values, { error: `one of ${values.map((value) => `"${value}"`).join(", ")}` });
}

export const flag = z.boolean({ error: "true or false" });

export function listOf<T>(
  item: z.ZodMiniType<T>,
  min: number,
  max: number,
  what: string,
): z.ZodMiniType<T[]> {
  const error = `a list of ${min} to ${max} ${what}`;
  const hasAllowedLength = (value: unknown): boolean =>
    Array.isArray(value) && value.length >= min && value.length <= max;
  // The length goes first, so that a huge list is refused before its items are read.
  return z.pipe(z.custom<T[]>(hasAllowedLength, { error }), z.array(item) as z.ZodMiniType<T[], T[]>);
}

export function increasing(list: z.ZodMiniType<number[]>): z.ZodMiniType<number[]> {
  const isIncreasing = (values: number[]): boolean => values.every((v, i) => i === 0 || v > values[i - 1]);
  return list.check(z.refine(isIncreasing, { error: "in increasing order, with no repeats" }));
}

/** An object that refuses unknown fields, and offers the nearest known one. */
export function record<Shape extends z.core.$ZodLooseShape>(
  shape: Shape,
): z.ZodMiniObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? unknownFieldAdvice(issue.keys[0], known)
        : `an object with the fields ${known.join(", ")}`,
  });
}

function unknownFieldAdvice(name: string, known: string[]): string {
  const nearest = nearestName(name, known);
  return `is not a known field: ${nearest ? `did you mean ${nearest}?` : `use ${known.join(", ")}`}`;
}

/** The known name that shares most letter pairs with a misspelt one, if any is close. */
export function nearestName(name: string, known: string[], least = 0.35): string | undefined {
  const pairsOf = (text: string): string[] => {
    const padded = ` ${text.slice(0, 40).toLowerCase()} `;
    return Array.from({ length: padded.length - 1 }, (_, i) => padded.slice(i, i + 2));
  };
  const given = pairsOf(name);
  const scored = known.map((candidate) => {
    const pairs = pairsOf(candidate);
    const shared = given.filter((pair) => pairs.includes(pair)).length;
    return { candidate, score: (2 * shared) / (given.length + pairs.length) };
  });
  return scored.sort((a, b) => b.score - a.score).find(({ score }) => score >= least)?.candidate;
}

/** Validates `input`; `path` prefixes field names, and `name` stands for the whole. */
export function parse<T>(schema: z.ZodMiniType<T>, input: unknown, name: string, path = ""): T {
  const result = z.safeParse(schema, input);
  if (result.success) return result.data;
  // A misspelt field also leaves the right one missing, and the misspelling is the better clue.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const keys = issue.code === "unrecognized_keys" ? [...issue.path, issue.keys[0]] : issue.path;
  const value = keys.reduce<unknown>((parent, key) => (parent as Record<PropertyKey, unknown>)?.[key], input);
  const suffix = keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`)).join("");
  const field = `${path}${suffix}`.replace(/^\./, "") || name;
  if (issue.code === "unrecognized_keys") throw new InputError(field, value, issue.message);
  throw mustBe(field, value, issue.message);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** For a field that takes several forms, and is checked once the form is known. */
export const checkedLater = z.optional(z.unknown());

/** For a name that is not among the `known` ones, which stand in `home`. */
export function unknownName(field: string, name: string, known: string[], home: string): InputError {
  const nearest = nearestName(name, known);
  const remedy =
    known.length > 0
      ? `${nearest ? `did you mean ${nearest}? It` : "it"} has ${shortList(known, 12)}`
      : "add it there";
  return new InputError(field, name, `names ${describeValue(name)}, which is not in ${home}: ${remedy}`);
}

/** A caller may change its objects while code loads. What cannot be copied, such as a function, is left for the checks to refuse by name. */
export function snapshotOf<T>(input: T): T {
  try {
    return structuredClone(input);
  } catch {
    return input;
  }
}
