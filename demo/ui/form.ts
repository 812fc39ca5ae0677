// Forms as data. A state holds texts as they were typed; values are what a link and the library get.
import { InputError, slipsIn } from "mesoprice";
import { withFullStop } from "./format.js";

export type Values = Record<string, string>;

export interface Field {
  name: string;
  label: string;
  /** Labels by value, for a drop-down list. */
  choices?: Record<string, string>;
  placeholder?: string;
  /** Shown under the field. */
  about?: string;
  isFullWidth?: boolean;
  /** It is typed in percent. Its value, as in a link, is still the fraction. */
  isPercent?: boolean;
  /** A field that is not shown has no value. */
  isShown?: (values: Values, texts: Values) => boolean;
}

/** By legend. A group whose legend ends in "…" is folded away until one of its fields is used. */
export type Groups = Record<string, Field[]>;

export type Fault = Pick<InputError, "field" | "problem" | "alsoMissing" | "line" | "column">;

/** By field, the percentages below which a fraction was probably meant. */
const LIKELY_FRACTION: Record<string, number> = { volatility: 1, rate: 0.1 };

export const fieldsIn = (groups: Groups): Field[] => Object.values(groups).flat();
export const namesIn = (groups: Groups): string[] => fieldsIn(groups).map(({ name }) => name);

/** Moves the decimal point, without the stray digits of a multiplication. Anything but a number stays as it is. */
export function shifted(text: string, places: number): string {
  const [, digits, exponent = "0"] = /^([-+]?(?:\d+\.?\d*|\.\d+))(?:e([-+]?\d+))?$/i.exec(text) ?? [];
  return digits ? String(Number(`${digits}e${Number(exponent) + places}`)) : text;
}

/** What would be typed for those of the values that have a field. */
export function textsFor(groups: Groups, values: Partial<Values>): Values {
  return Object.fromEntries(
    fieldsIn(groups).flatMap(({ name, isPercent }) => {
      const value = values[name];
      return value ? [[name, isPercent ? shifted(value, 2) : value]] : [];
    }),
  );
}

export const firstChoice = ({ choices = {} }: Field): string => Object.keys(choices)[0] ?? "";

function valueOf(field: Field, texts: Values): string {
  const text = texts[field.name]?.trim() || firstChoice(field);
  return field.isPercent ? shifted(text, -2) : text;
}

export function shownFields(groups: Groups, texts: Values): Field[] {
  const all = Object.fromEntries(fieldsIn(groups).map((field) => [field.name, valueOf(field, texts)]));
  return fieldsIn(groups).filter(({ isShown }) => isShown?.(all, texts) ?? true);
}

/** Of the fields that are shown and filled in. */
export function valuesOf(groups: Groups, texts: Values): Values {
  const entries = shownFields(groups, texts).map((field) => [field.name, valueOf(field, texts)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== "")) as Values;
}

/** By field, on values that look like slips. */
export function hintsOf(groups: Groups, texts: Values): Values {
  const values = valuesOf(groups, texts);
  const hints = Object.fromEntries(slipsIn(values).map(({ field, problem }) => [field, `${problem}.`]));
  for (const { name } of fieldsIn(groups).filter((field) => field.isPercent && field.name in values)) {
    const typed = texts[name].trim();
    if (name in hints)
      hints[name] = `This is ${typed}% (${values[name]} in a link). If that is meant, add the % sign.`;
    if (Number(typed) > 0 && Number(typed) < LIKELY_FRACTION[name])
      hints[name] = `This is ${typed}%. For ${shifted(typed, 2)}%, write ${shifted(typed, 2)}.`;
  }
  return hints;
}

/** The field that holds what the library names by this path. */
export function fieldFor(fields: readonly Field[], path: string): Field | undefined {
  const own = path.replace(/^market\.(?:assets\[\d+\]\.)?/, "").replace(/\[.*?\]/g, "");
  const [head, next = "kind"] = own.split(".");
  const names = [
    ...(head === "model" && next !== "kind" ? [next] : []),
    `${head}.${next}`,
    head + next[0]?.toUpperCase() + next.slice(1),
    head,
  ];
  return names.flatMap((name) => fields.filter((field) => field.name === name)).at(0);
}

export const labelOf = ({ label }: Field): string => label.replace(/ \(.*/, "");

/** By field, what to say beside it. `reword` turns the library's words into the page's. */
export function problemsOf(
  groups: Groups,
  texts: Values,
  fault: Fault | undefined,
  reword: (text: string) => string,
): Values {
  if (!fault) return {};
  const fields = shownFields(groups, texts);
  const others = (fault.alsoMissing ?? []).flatMap((path) => fieldFor(fields, path) ?? []);
  const problems = Object.fromEntries(others.map(({ name }) => [name, "This is missing too."]));
  const field = fieldFor(fields, fault.field);
  if (!field) return problems;
  const text = reword(fault.problem);
  const inPercent = text
    .replace(/ \(a (?:fraction|share)[^)]*\)|\. \w+ are (?:fractions|meant).*/g, "")
    .replace(/(?<=from |to |not )-?\d[\d.]*(?:e[-+]?\d+)?/g, (number) => `${shifted(number, 2)}%`);
  return {
    ...problems,
    [field.name]: withFullStop(`${labelOf(field)} ${field.isPercent ? inPercent : text}`),
  };
}

export const faultIn = (error: unknown): Fault | undefined =>
  error instanceof InputError ? error : undefined;

/** The fault as one item of a list sees it, if it is that item's. `prefix` is as in "legs[2].". */
export function faultWithin(fault: Fault | undefined, prefix: string): Fault | undefined {
  if (!fault) return undefined;
  const own = (path: string): string => (path.startsWith(prefix) ? path.slice(prefix.length) : "");
  return {
    ...fault,
    problem: fault.problem,
    field: own(fault.field),
    alsoMissing: fault.alsoMissing?.map(own),
  };
}

/** Runs `read`, and names what it refuses as part of a list's item. */
export function within<T>(prefix: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const alsoMissing = error.alsoMissing?.map((path) => prefix + path);
    throw Object.assign(new InputError(prefix + error.field, error.value, error.problem), { alsoMissing });
  }
}
