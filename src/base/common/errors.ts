/** Input that cannot be used. The message names the field, the value and what is allowed. */
export class InputError extends Error {
  override name = "InputError";
  /** Other fields that are missing too, so that a form can mark them all. */
  declare readonly alsoMissing?: readonly string[];
  /** For a file that only lacks values: its columns that were not understood, one of which may hold them. */
  declare readonly unusedColumns?: readonly string[];
  /** For a product's script: where the fault is. Both count from 1. */
  declare readonly line?: number;
  declare readonly column?: number;

  constructor(
    /** Path of the field, such as `spot` or `dividends[1].amount`. */
    readonly field: string,
    readonly value: unknown,
    /** The message without the field's name, for showing beside a form control or a flag. */
    readonly problem: string,
  ) {
    super(`${field} ${problem}`);
  }
}

/** No adapter was found, or the device failed and could not be replaced. */
export class BackendError extends Error {
  override name = "BackendError";
}

export type NoVolatilityReason = "below-lower-bound" | "above-upper-bound" | "undetermined";

/** A quoted price that no single volatility produces. */
export class ImpliedVolatilityError extends InputError {
  override name = "ImpliedVolatilityError";

  constructor(
    price: number,
    problem: string,
    readonly reason: NoVolatilityReason,
    /** The no-arbitrage bound that the quote breaks or touches, in price units. */
    readonly bound?: number,
  ) {
    super("price", price, problem);
  }
}

/** A short, safe rendering of any value for a message. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value === "function") return "a function";
  if (typeof value === "object" && value !== null) return "an object";
  return String(value);
}

export function mustBe(field: string, value: unknown, allowed: string): InputError {
  const problem =
    value === undefined ? `is missing: give ${allowed}` : `must be ${allowed}, not ${describeValue(value)}`;
  return new InputError(field, value, problem);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `read`. If that refuses the first of several missing fields, the error names the others too. */
export function namingAllMissing<T>(missing: readonly string[], read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw withAllMissing(missing, error);
  }
}

export function withAllMissing(missing: readonly string[], error: unknown): unknown {
  if (!(error instanceof InputError) || !missing.includes(error.field) || missing.length === 1) return error;
  return Object.assign(error, { alsoMissing: missing.filter((field) => field !== error.field) });
}

/** Runs `read`, and names the fields that it refuses by their whole path. */
export function withFieldPath<T>(pathOf: (field: string) => string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw underPath(pathOf, error);
  }
}

export const underPath = (pathOf: (field: string) => string, error: unknown): unknown =>
  error instanceof InputError ? new InputError(pathOf(error.field), error.value, error.problem) : error;

/** An error as JSON has it. */
export interface ErrorJson {
  name: string;
  field?: string;
  message: string;
}

export function errorAsJson(error: unknown): ErrorJson {
  if (!(error instanceof InputError))
    return { name: error instanceof Error ? error.name : "Error", message: messageOf(error) };
  const { value: _, problem: __, ...own } = { ...error };
  return { ...own, message: error.message };
}
