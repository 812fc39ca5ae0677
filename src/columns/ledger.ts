// Collects the rows' results into columns, with what made each of them.
import { GREEK_NAMES, type Greeks } from "../contract/greeks.js";
import type { ColumnRun, SolvedColumns } from "./columns.js";
import type { Row } from "./row.js";

/** What can make a row. */
export const MAKER = { closedForm: 0, mainLanes: 1, cpuLanes: 2, mean: 3 } as const;

const greekColumns = (rows: number): Record<keyof Greeks, Float64Array> =>
  Object.fromEntries(GREEK_NAMES.map((name) => [name, new Float64Array(rows).fill(NaN)])) as never;

export class Ledger {
  /** Prices or volatilities. */
  readonly values: Float64Array;
  /** For prices. */
  readonly errors?: Float64Array;
  readonly makers: Int8Array;
  climbed = 0;
  private readonly greeks?: Record<keyof Greeks, Float64Array>;
  private readonly greekErrors?: Record<keyof Greeks, Float64Array>;
  private readonly problems = new Map<number, string>();

  constructor(rows: number, hasErrors: boolean, hasGreeks: boolean) {
    this.values = new Float64Array(rows).fill(NaN);
    this.errors = hasErrors ? this.values.slice() : undefined;
    this.makers = new Int8Array(rows).fill(-1);
    if (hasGreeks) [this.greeks, this.greekErrors] = [greekColumns(rows), greekColumns(rows)];
  }

  /** With volatilities asked for, the price serves only for its Greeks. */
  enterPrice(index: number, price: number, error: number, maker: number): void {
    if (!this.errors) return;
    this.values[index] = price;
    this.errors[index] = error;
    this.makers[index] = maker;
  }

  enterVolatility(row: Row, volatility: number, maker: number): void {
    this.values[row.index] = row.volatility = volatility;
    this.makers[row.index] = maker;
  }

  enterGreeks(index: number, greeks: Greeks, errors: Greeks): void {
    if (this.greeks) store(this.greeks, index, greeks);
    if (this.greekErrors) store(this.greekErrors, index, errors);
  }

  report(index: number, message: string): void {
    const before = this.problems.get(index);
    this.problems.set(index, before ? `${before} ${message}` : message);
  }

  /** `makers` describes those of MAKER, in its order. */
  close(
    makers: Omit<ColumnRun["parts"][number], "rows">[],
    milliseconds: number,
  ): Omit<SolvedColumns, "impliedVolatility"> {
    const partOf = this.makers;
    const counts = new Int32Array(makers.length);
    for (let i = 0; i < partOf.length; i++) if (partOf[i] >= 0) counts[partOf[i]]++;
    const used = makers.flatMap((_, maker) => (counts[maker] > 0 ? [maker] : []));
    const places = makers.map((_, maker) => used.indexOf(maker));
    if (used.some((maker, place) => maker !== place))
      for (let i = 0; i < partOf.length; i++) if (partOf[i] >= 0) partOf[i] = places[partOf[i]];
    const { backend, adapter } = makers[MAKER.mainLanes];
    const parts = used.map((maker) => ({ ...makers[maker], rows: counts[maker] }));
    return {
      ...(this.greeks && { ...this.greeks, greekErrors: this.greekErrors }),
      problems: [...this.problems].sort(([a], [b]) => a - b).map(([index, message]) => ({ index, message })),
      run: { backend, adapter, rows: partOf.length, parts, partOf, climbed: this.climbed, milliseconds },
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
