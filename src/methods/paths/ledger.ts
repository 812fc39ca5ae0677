// What a kernel adds up for each date of payment, and how the host reads it.

import { nearTimesMerged, SAME_TIME } from "../../base/numerics/times.js";
import { Value } from "../../compute/kernel/builder.js";
import { LANES } from "../../compute/kernel/program.js";
import { modelOf } from "../../finance/models/registry.js";
import type { Deal } from "../../finance/products/deal.js";
import { isKnown, onDate, possibleOf } from "../../finance/script/expressions.js";
import type { Effect, Trace } from "../../finance/script/trace.js";
import type { CashFlow } from "./result.js";
import { isRight } from "./rights.js";

export type LedgerColumn = "expected" | "paid" | "stopped" | "presentValue" | "exercised";
/** A lane counts the paths that paid in multiples of this, and notes below it the last that did, so none counts twice. */
const COUNT_UNIT = 1024;

/** An item's first slots. The ledger's follow, or a chooser's, and then the totals of single paths. */
export const SLOTS = { fault: 0, sum: 1, own: 2 };

/** A payment whose time depends on the path is listed under its event, and an early end with the payment that it brings. */
export function timeOfEffect(
  { times, paymentDates }: Trace,
  { kind, args: [, time], when }: Effect,
  date: number,
): number {
  if (kind !== "pay" || !time) return paymentDates[date];
  return isKnown(time) && onDate(possibleOf(when), date)
    ? Math.max(times[date], onDate(time, date))
    : times[date];
}

export const hasOwnPayTime = ({ kind, args }: Effect): boolean =>
  kind === "pay" && args.length > 1 && !isKnown(args[1]);

export const hasRandomRates = ({ market }: Deal): boolean =>
  market.assets.some(({ model }) => model && modelOf(model).randomRates);

export function ledgerColumnsOf(deal: Deal): LedgerColumn[] {
  const effects = deal.script.traces.flatMap((trace) => trace.effects);
  const columns: LedgerColumn[] = ["expected", "paid", "stopped"];
  // Only then does a payment's discount differ between paths.
  if (hasRandomRates(deal) || effects.some(hasOwnPayTime)) columns.push("presentValue");
  if (effects.some(isRight)) columns.push("exercised");
  return columns;
}

/** Writes the entries of one path. `path` counts from 1 within the item, and `row` is a date's first slot. */
export class LedgerWriter {
  constructor(
    private readonly columns: readonly LedgerColumn[],
    private readonly isKept: Value,
    private readonly path: Value,
  ) {}

  private enter(row: Value, changes: Partial<Record<LedgerColumn, (old: Value) => Value>>): void {
    const { kernel } = row;
    kernel.when(this.isKept, () =>
      this.columns.forEach(
        (name, k) => changes[name] && kernel.store(row.add(k), changes[name](kernel.load(row.add(k)))),
      ),
    );
  }

  pay(row: Value, amount: Value, presentValue: Value): void {
    this.enter(row, {
      expected: (sum) => sum.add(amount),
      presentValue: (sum) => sum.add(presentValue),
      paid: (old) => {
        const marked = old
          .mul(1 / COUNT_UNIT)
          .floor()
          .mul(COUNT_UNIT)
          .add(this.path);
        return amount.abs().gt(0).and(old.lt(marked)).select(marked.add(COUNT_UNIT), old);
      },
    });
  }

  stop(row: Value, hasStopped: Value, isExercise = false): void {
    const counted = (sum: Value): Value => sum.add(hasStopped.select(1, 0));
    this.enter(row, { stopped: counted, ...(isExercise && { exercised: counted }) });
  }
}

export class Ledger {
  readonly times: number[];
  readonly slots: number;
  private readonly rowOf: (time: number) => number;
  private readonly columns: LedgerColumn[];
  private readonly sums: Float64Array;
  private paths = 0;

  constructor(private readonly deal: Deal) {
    const { traces, owed } = deal.script;
    const all = new Set(owed.map(({ time }) => time));
    for (const trace of traces)
      for (const effect of trace.effects)
        trace.times.forEach(
          (_, date) => onDate(possibleOf(effect.when), date) && all.add(timeOfEffect(trace, effect, date)),
        );
    const merged = nearTimesMerged([...all], SAME_TIME);
    this.times = [...new Set([...all].map(merged))].sort((a, b) => a - b);
    const rows = new Map(this.times.map((time, row) => [time, row]));
    // An effect that cannot happen on a date adds nothing, to any row.
    this.rowOf = (time) => rows.get(merged(time)) ?? 0;
    this.columns = ledgerColumnsOf(deal);
    this.slots = this.columns.length * Math.max(1, this.times.length);
    this.sums = new Float64Array(this.slots);
  }

  slotOf(time: number): number {
    return SLOTS.own + this.columns.length * this.rowOf(time);
  }

  collect(slots: Float32Array, lanes: number, pathsALane: number): void {
    for (let k = 0; k < this.slots; k++) {
      const isCount = this.columns[k % this.columns.length] === "paid";
      let sum = 0;
      for (let at = (SLOTS.own + k) * LANES, end = at + lanes; at < end; at++)
        sum += isCount ? Math.floor(slots[at] / COUNT_UNIT) : slots[at];
      this.sums[k] += sum;
    }
    this.paths += lanes * pathsALane;
  }

  cashFlows(discount: (time: number) => number): CashFlow[] {
    const { columns, sums, paths } = this;
    const flows = this.times.map((time, row): CashFlow => {
      const mean = (name: LedgerColumn): number =>
        sums[columns.length * row + columns.indexOf(name)] / (paths || 1);
      return {
        time,
        expected: mean("expected"),
        presentValue: columns.includes("presentValue")
          ? mean("presentValue")
          : mean("expected") * discount(time),
        probability: mean("paid"),
        stopProbability: mean("stopped"),
        ...(columns.includes("exercised") && { exerciseProbability: mean("exercised") }),
      };
    });
    for (const { time, amount } of this.deal.script.owed) {
      const flow = flows[this.rowOf(time)];
      flow.expected += amount;
      flow.presentValue += amount * discount(time);
      if (amount !== 0) flow.probability = 1;
    }
    return flows;
  }
}
