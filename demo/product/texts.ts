// The parts of a term sheet as the texts that forms and links hold. `termSheetFromFields` reads them back.
import { type Product, type ScriptProduct, termSheetFromFields } from "mesoprice";
import type { Values } from "../ui/form.js";

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const isWord = (value: unknown): boolean =>
  typeof value === "number" || (typeof value === "string" && /^[^\s,;]+$/.test(value));

export function textOf(value: unknown): string {
  if (value === undefined || value === null) return "";
  if (Array.isArray(value) && value.length > 0 && value.every(isWord)) return value.join(", ");
  if (
    isRecord(value) &&
    "every" in value &&
    Object.values(value).every((part) => part === undefined || isWord(part))
  ) {
    const { from, every, until, ...rest } = value;
    const words = [...(from === undefined ? [] : ["from", from]), "every", every, "until", until];
    if (Object.keys(rest).length === 0 && until !== undefined) return words.join(" ");
  }
  return typeof value === "string" ? value : JSON.stringify(value);
}

export const asValues = (fields: object): Values =>
  Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, textOf(value)]));

export function timesOf(text: string): ScriptProduct["events"][number]["times"] {
  return (termSheetFromFields({ times: text }).product as Product & { times: never }).times;
}

/** Text that is no JSON stays as it is, for the library to refuse by name. */
export function parsedOr(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
