// Collects the rows' results into columns, with what made each of them.
import type { Notice } from "../../base/common/notices.js";
import { GREEK_NAMES, type Greeks } from "../../finance/contract/greeks.js";
import { wordPriceNotice } from "../../finance/contract/price-notices.js";
import type { ColumnRun, SolvedColumns } from "./columns.js";
import type { OptionRow } from "./row.js";

/** What can make a row. */
export const PART = { closedForm: 0, mainLanes: 1, cpuLanes: 2, mean: 3 } as const;

const greekColumns = (rows: number): Record<keyof Greeks, Float64Array> =>
  Object.fromEntries(GREEK_NAMES.map((name) => [name, new Float64Array(rows).fill(NaN)])) as never;

/** What is left of it in a message. */
export type ColumnData = Pick<
  ColumnResults,
  "values" | "errors" | "partOf" | "climbed" | "greeks" | "greekErrors" | "problems"
>;

export class ColumnResults {
  /** Prices or volatilities. */
  readonly values: Float64Array;
  /** For prices. */
  readonly errors?: Float64Array;
  readonly partOf: Int8Array;
  climbed = 0;
  readonly greeks?: Record<keyof Greeks, Float64Array>;
  readonly greekErrors?: Record<keyof Greeks, Float64Array>;
  readonly problems = new Map<number, SolvedColumns["problems"][number]>();

  constructor(rows: number, hasErrors: boolean, hasGreeks: boolean) {
    this.values = new Float64Array(rows).fill(NaN);
    this.errors = hasErrors ? this.values.slice() : undefined;
    this.partOf = new Int8Array(rows).fill(-1);
    if (hasGreeks) [this.greeks, this.greekErrors] = [greekColumns(rows), greekColumns(rows)];
  }

  /** With volatilities asked for, the price serves only for its Greeks. */
  enterPrice(index: number, price: number, error: number, part: number): void {
    if (!this.errors) return;
    this.values[index] = price;
    this.errors[index] = error;
    this.partOf[index] = part;
  }

  enterVolatility(row: OptionRow, volatility: number, part: number): void {
    this.values[row.index] = row.volatility = volatility;
    this.partOf[row.index] = part;
  }

  enterGreeks(index: number, greeks: Greeks, errors: Greeks): void {
    if (this.greeks) store(this.greeks, index, greeks);
    if (this.greekErrors) store(this.greekErrors, index, errors);
  }

  /** `message` is that of the row's error. */
  fail(index: number, message: string): void {
    const before = this.problems.get(index);
    this.problems.set(index, {
      ...before,
      index,
      message: before ? `${before.message} ${message}` : message,
    });
  }

  warn(index: number, notice: Notice): void {
    this.fail(index, wordPriceNotice(notice));
    const problem = this.problems.get(index);
    if (problem) (problem.notices ??= []).push(notice);
  }

  /** Takes in the results of the rows from `first` on. */
  include(part: ColumnData, first: number): void {
    this.values.set(part.values, first);
    this.errors?.set(part.errors ?? [], first);
    this.partOf.set(part.partOf, first);
    this.climbed += part.climbed;
    for (const name of GREEK_NAMES) {
      this.greeks?.[name].set(part.greeks?.[name] ?? [], first);
      this.greekErrors?.[name].set(part.greekErrors?.[name] ?? [], first);
    }
    for (const [index, problem] of part.problems)
      this.problems.set(first + index, { ...problem, index: first + index });
  }

  /** `parts` describes those of PART, in its order. */
  close(
    parts: Omit<ColumnRun["parts"][number], "rows">[],
    milliseconds: number,
  ): Omit<SolvedColumns, "impliedVolatility"> {
    const { partOf } = this;
    const counts = new Int32Array(parts.length);
    for (let i = 0; i < partOf.length; i++) if (partOf[i] >= 0) counts[partOf[i]]++;
    const used = parts.flatMap((_, part) => (counts[part] > 0 ? [part] : []));
    const places = parts.map((_, part) => used.indexOf(part));
    if (used.some((part, place) => part !== place))
      for (let i = 0; i < partOf.length; i++) if (partOf[i] >= 0) partOf[i] = places[partOf[i]];
    const { backend, adapter } = parts[PART.mainLanes];
    const described = used.map((part) => ({ ...parts[part], rows: counts[part] }));
    return {
      ...(this.greeks && { ...this.greeks, greekErrors: this.greekErrors }),
      problems: [...this.problems.values()].sort((a, b) => a.index - b.index),
      run: {
        backend,
        adapter,
        rows: partOf.length,
        parts: described,
        partOf,
        climbed: this.climbed,
        milliseconds,
      },
    };
  }
}

function store(columns: Record<keyof Greeks, Float64Array>, index: number, greeks: Greeks): void {
  columns.delta[index] = greeks.delta;
  columns.gamma[index] = greeks.gamma;
  columns.theta[index] = greeks.theta;
  columns.vega[index] = greeks.vega ?? NaN;
  columns.rho[index] = greeks.rho ?? NaN;
}
