// JSON as programs and people write it: with comments, with Python's NaN, or a value a line.
import { InputError, messageOf } from "../../../base/common/errors.js";
import { checkRowCount } from "./csv.js";

export type JsonObject = Record<string, unknown>;

/** Stands for a line of JSON Lines that cannot be parsed. */
export class BadLine {
  constructor(readonly text: string) {}
}

/** A value as a cell. */
export const textOfJson = (value: unknown): string =>
  typeof value === "string" ? value : (JSON.stringify(value) ?? "");

const COMMENT_LINES = /^[ \t]*(?:\/\/|#).*$/gm;

export function looksLikeJson(text: string): boolean {
  // Some vendors put their CSV headers in square brackets.
  return /^\s*(?:\{|\[\s*(?:[{\]["\d]|null|$))/.test(
    text.slice(0, 4096).replace(/^\s*(?:\/\/|#).*$|\/\*[^]*?\*\//gm, ""),
  );
}

const BEYOND_JSON =
  /("[^"\\\n]*(?:\\.[^"\\\n]*)*"?)|(?:\/\/|#).*|\/\*[^]*?(?:\*\/|$)|,(?=\s*[\]}])|(-?Infinity|NaN)/g;

function parseLoosely(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return JSON.parse(
      text.replace(BEYOND_JSON, (_, string?: string, word?: string) => string ?? (word ? `"${word}"` : "")),
    );
  }
}

const MOST_DEPTH = 64;

/** Refuses lists that are too long and nesting that is too deep, before the parser spends memory on them. */
function checkShape(text: string): void {
  const commas = [0];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"')
      for (at++; at < text.length && text[at] !== '"' && text[at] !== "\n"; at++)
        at += Number(text[at] === "\\");
    else if (character === ",") checkRowCount(++commas[commas.length - 1]);
    else if ((character === "]" || character === "}") && commas.length > 1) commas.pop();
    else if ((character === "[" || character === "{") && commas.push(0) > MOST_DEPTH)
      throw new InputError(
        "file",
        undefined,
        `is JSON that is nested over ${MOST_DEPTH} deep: give a flat list of rows`,
      );
  }
}

/** JSON Lines come as an array. */
export function parseJson(text: string): unknown {
  const uncommented = text.replace(COMMENT_LINES, "");
  if (/^\s*\{.*\}[ \t]*\n\s*\{/.test(uncommented)) {
    const lines = uncommented.split("\n").filter((line) => line.trim() !== "");
    checkRowCount(lines.length);
    return lines.map((line) => {
      try {
        checkShape(line);
        return parseLoosely(line);
      } catch {
        return new BadLine(line);
      }
    });
  }
  checkShape(uncommented);
  try {
    return parseLoosely(text);
  } catch (error) {
    throw new InputError("file", undefined, `is not valid JSON: ${messageOf(error)}`);
  }
}

const REPEATED = "\u0000";
const TOKENS = /("[^"\\\n]*(?:\\.[^"\\\n]*)*")(\s*:)?|(?:\/\/|#).*|\/\*[^]*?\*\/|[{}]/g;

/** A parser keeps only the last of two equal keys. This renames the later ones, so that `checkNoRepeats` can find them. */
export function withRepeatsMarked(text: string): string {
  const open: Set<string>[] = [];
  return text.replace(TOKENS, (token, key: string, colon?: string) => {
    if (token === "{") open.push(new Set());
    if (token === "}") open.pop();
    const keys = open.at(-1);
    if (!colon || !keys) return token;
    return keys.size < keys.add(key).size ? token : `"\\u0000${token.slice(1)}`;
  });
}

export function checkNoRepeats(value: unknown, path = ""): void {
  if (typeof value !== "object" || value === null) return;
  for (const [key, part] of Object.entries(value)) {
    if (typeof part !== "object" && key[0] !== REPEATED) continue;
    const own = Array.isArray(value)
      ? `${path}[${key}]`
      : `${path}${path && "."}${key.replace(REPEATED, "")}`;
    if (key[0] === REPEATED) throw new InputError(own, part, "is given twice: keep one");
    checkNoRepeats(part, own);
  }
}
