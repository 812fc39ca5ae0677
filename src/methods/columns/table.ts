// Checks columns, and reads them row by row. Ordinary rows pass a quick test; any other goes to the
// contract's own checks, which know what to say.
import * as z from "zod/mini";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { oneOf, parse, record } from "../../base/common/schemas.js";
import type { Dividend } from "../../finance/contract/contract.js";
import { dividendsUntil, type Payment } from "../../finance/contract/dividends.js";
import { hasOrdinaryNumbers, parseContract, parseQuote } from "../../finance/input/parse-contract.js";
import { OptionRow } from "./row.js";

/** The column that a call has besides the terms. */
export type Given = "volatility" | "price";

const TERMS = [
  "type",
  "exercise",
  "spot",
  "strike",
  "expiry",
  "rate",
  "dividendYield",
  "dividends",
  "dividendModel",
  "underlying",
] as const;
const schemaWith = (given: Given): z.ZodMiniType<Record<string, unknown>> =>
  record(Object.fromEntries([...TERMS, given].map((name) => [name, z.optional(z.unknown())])));
const SCHEMAS = { volatility: schemaWith("volatility"), price: schemaWith("price") };
const NO_DIVIDENDS: readonly Payment[] = [];
/** A sound row, against which a value that stands for all rows is checked. */
const SOUND = { type: "put", spot: 1, strike: 1, expiry: 0, rate: 0, volatility: 0 };

/** A column as a list with a stride, which is 0 where one value stands for all rows. */
class Cells {
  readonly values: ArrayLike<unknown>;
  readonly stride: 0 | 1;

  constructor(value: unknown, isList: boolean) {
    this.values = isList ? (value as ArrayLike<unknown>) : [value];
    this.stride = isList ? 1 : 0;
  }

  /** Copies rows into one kind of array, on which the rest runs fast whatever the caller gave. NaN marks no number. */
  copy(from: number, count: number, into: Float64Array): void {
    const { values } = this;
    if (this.stride === 0) into.fill(typeof values[0] === "number" ? values[0] : NaN);
    else if (values instanceof Float64Array) into.set(values.subarray(from, from + count));
    else
      for (let k = 0; k < count; k++)
        into[k] = typeof values[from + k] === "number" ? (values[from + k] as number) : NaN;
  }
}

function isList(field: string, value: unknown): boolean {
  if (field !== "dividends") return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    (value.some(Array.isArray) || value.every((item) => item === undefined))
  );
}

function isPlainData(value: unknown): boolean {
  if (typeof value !== "object") return typeof value !== "function" && typeof value !== "symbol";
  if (value === null || ArrayBuffer.isView(value)) return true;
  if (Array.isArray(value)) return value.every(isPlainData);
  return Object.getPrototypeOf(value) === Object.prototype && Object.values(value).every(isPlainData);
}

const BLOCK = 1024;

export class ColumnTable {
  readonly rows: number;
  private readonly cells: Record<(typeof TERMS)[number] | "given", Cells>;
  private readonly block: Float64Array[];
  private blockStart = -1;

  constructor(
    input: unknown,
    private readonly given: Given,
  ) {
    const names = [...TERMS, given];
    const columns = parse(SCHEMAS[given], input, "columns");
    columns.dividendYield ??= 0;
    const cellsOf = (name: string): Cells => new Cells(columns[name], isList(name, columns[name]));
    const cells = Object.fromEntries(names.map((name) => [name, cellsOf(name)]));
    this.cells = { ...cells, given: cells[given] } as ColumnTable["cells"];
    const lists = names.filter((name) => cells[name].stride > 0);
    this.rows = lists.length > 0 ? cells[lists[0]].values.length : 1;
    if (this.rows > LIMITS.columnRows)
      throw mustBe(
        lists[0],
        columns[lists[0]],
        `a list of at most ${LIMITS.columnRows} values: split the table`,
      );
    this.block = Array.from({ length: 6 }, () => new Float64Array(Math.min(BLOCK, this.rows)));
    const uneven = lists.find((name) => cells[name].values.length !== this.rows);
    if (uneven) {
      const problem = `has ${cells[uneven].values.length} values, and ${lists[0]} has ${this.rows}: give one for each row, or one for all`;
      throw new InputError(uneven, columns[uneven], problem);
    }
    // One sound row needs no check field by field.
    if (lists.length === 0 && !columns.dividends && this.read(0, new OptionRow()) === undefined) return;
    for (const name of names.filter((each) => cells[each].stride === 0)) {
      const value = columns[name];
      const isMoney =
        (name === "spot" || name === "strike") &&
        typeof value === "number" &&
        value > 0 &&
        value <= LIMITS.money;
      if (!isMoney) check({ ...SOUND, [name]: value });
    }
  }

  /** Whether rows may need lanes. Closed forms alone take less time than sending them to a thread would. */
  get mayNeedLanes(): boolean {
    const { exercise, dividends } = this.cells;
    return Array.prototype.includes.call(exercise.values, "american") || dividends.values[0] !== undefined;
  }

  /** These rows as columns that can be sent to a thread. Undefined if one of them holds what cannot. */
  part(from: number, to: number): Record<string, unknown> | undefined {
    const part: Record<string, unknown> = {};
    for (const name of [...TERMS, "given"] as const) {
      const { values, stride } = this.cells[name];
      const own = stride === 0 ? values[0] : (values as unknown[]).slice(from, to);
      if (!isPlainData(own)) return undefined;
      part[name === "given" ? this.given : name] = own;
    }
    return part;
  }

  /** Fills `row`, or says why it cannot be used. */
  read(index: number, row: OptionRow): string | undefined {
    const { cells, block } = this;
    const k = index % BLOCK;
    if (index - k !== this.blockStart) this.load(index - k);
    const type = cells.type.values[index * cells.type.stride];
    const exercise = cells.exercise.values[index * cells.exercise.stride];
    const dividends = cells.dividends.values[index * cells.dividends.stride];
    const dividendModel = cells.dividendModel.values[index * cells.dividendModel.stride];
    const underlying = cells.underlying.values[index * cells.underlying.stride];
    row.index = index;
    row.isEscrowed = dividendModel === "escrowed";
    row.isFuture = underlying === "future";
    row.isCall = type === "call";
    row.isAmerican = exercise === "american";
    row.spot = block[0][k];
    row.strike = block[1][k];
    row.expiry = block[2][k];
    row.rate = block[3][k];
    row.dividendYield = block[4][k];
    row.volatility = this.given === "volatility" ? block[5][k] : 0;
    row.price = this.given === "price" ? block[5][k] : 0;
    const isOrdinary =
      (row.isCall || type === "put") &&
      (row.isAmerican || exercise === "european" || exercise === undefined) &&
      (dividendModel === undefined || dividendModel === "spot") &&
      (row.isFuture
        ? row.dividendYield === 0 && !dividends
        : underlying === undefined || underlying === "spot") &&
      hasOrdinaryNumbers(row) &&
      Math.abs(row.price) <= LIMITS.money &&
      (dividends === undefined || cells.dividends.stride === 0 || areOrdinary(dividends));
    const fault = isOrdinary ? undefined : this.faultOf(index, row);
    if (row.isFuture) row.dividendYield = row.rate;
    if (fault === undefined)
      row.dividends = dividends ? dividendsUntil(dividends as Dividend[], row.expiry) : NO_DIVIDENDS;
    return fault;
  }

  private load(start: number): void {
    const { spot, strike, expiry, rate, dividendYield, given } = this.cells;
    const count = Math.min(BLOCK, this.rows - start);
    [spot, strike, expiry, rate, dividendYield, given].forEach((cells, k) =>
      cells.copy(start, count, this.block[k]),
    );
    this.blockStart = start;
  }

  private faultOf(index: number, row: OptionRow): string | undefined {
    const cellOf = ({ values, stride }: Cells): unknown => values[index * stride];
    const fields = Object.fromEntries(TERMS.map((name) => [name, cellOf(this.cells[name])]));
    try {
      check({ ...fields, volatility: 0, [this.given]: cellOf(this.cells.given) });
      if (fields.dividendYield === undefined) row.dividendYield = 0;
      return undefined;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return error.message;
    }
  }
}

/** Throws what is wrong with one row. */
function check(fields: Record<string, unknown>): void {
  const { price, ...contract } = fields;
  if (contract.exercise !== undefined) parse(oneOf(["european", "american"]), contract.exercise, "exercise");
  for (const name of ["rate", "dividendYield", "volatility"]) {
    if (typeof contract[name] === "object" || typeof contract[name] === "function")
      throw mustBe(name, contract[name], "a plain number in columns (priceAll takes curves and tables)");
  }
  parseContract(contract);
  if ("price" in fields) parseQuote(price);
}

function areOrdinary(dividends: unknown): boolean {
  if (!Array.isArray(dividends) || dividends.length > LIMITS.dates) return false;
  for (const dividend of dividends as (Partial<Dividend> | undefined)[]) {
    const { time, amount } = dividend ?? {};
    if (typeof time !== "number" || typeof amount !== "number" || Object.keys(dividend ?? {}).length !== 2)
      return false;
    if (!(Math.min(time, amount) >= 0 && time <= LIMITS.expiry && amount <= LIMITS.money)) return false;
  }
  return true;
}
