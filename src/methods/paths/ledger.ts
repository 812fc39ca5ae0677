// What a kernel adds up for each date of payment, and how the host reads it.
import type { Kernel, Value } from "../../compute/kernel/builder.js";
import { LANES } from "../../compute/kernel/program.js";
import type { CompiledScript } from "../../finance/script/compile.js";
import { isKnown, onDate, possibleOf } from "../../finance/script/expressions.js";
import type { Effect, Trace } from "../../finance/script/trace.js";
import { nearTimesMerged, SAME_TIME } from "../../base/numerics/times.js";
import type { CashFlow } from "./result.js";
import { isRight } from "./rights.js";

type Column = "expected" | "paid" | "stopped" | "presentValue" | "exercised";
/** A lane counts the paths that paid in multiples of this, and notes below it the last that did, so none counts twice. */
const COUNT_UNIT = 1024;

/** A payment whose time depends on the path is listed under its event. */
export function timeOfEffect({ times }: Trace, { kind, args: [, time], when }: Effect, date: number): number {
  const isLater = kind === "pay" && time && isKnown(time) && onDate(possibleOf(when), date);
  return isLater ? Math.max(times[date], onDate(time, date)) : times[date];
}

export class Ledger {
  readonly times: number[];
  readonly slots: number;
  private readonly rowOf: (time: number) => number;
  private readonly columns: Column[] = ["expected", "paid", "stopped"];

  /** With `hasOwnDiscounts`, a payment's discount differs between paths. */
  constructor(
    { traces, owed }: CompiledScript,
    readonly firstSlot: number,
    hasOwnDiscounts: boolean,
  ) {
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
    if (hasOwnDiscounts) this.columns.push("presentValue");
    if (traces.some(({ effects }) => effects.some(isRight))) this.columns.push("exercised");
    this.slots = this.columns.length * Math.max(1, this.times.length);
  }

  slotOf(time: number): number {
    return this.firstSlot + this.columns.length * this.rowOf(time);
  }

  private add(kernel: Kernel, row: Value, name: Column, change: (old: Value) => Value): void {
    if (!this.columns.includes(name)) return;
    const slot = row.add(this.columns.indexOf(name));
    kernel.store(slot, change(kernel.load(slot)));
  }

  /** `path` counts from 1 within the item. */
  pay(row: Value, amount: Value, presentValue: Value, path: Value): void {
    const { kernel } = row;
    this.add(kernel, row, "expected", (sum) => sum.add(amount));
    this.add(kernel, row, "presentValue", (sum) => sum.add(presentValue));
    this.add(kernel, row, "paid", (old) => {
      const marked = old
        .mul(1 / COUNT_UNIT)
        .floor()
        .mul(COUNT_UNIT)
        .add(path);
      return amount.abs().gt(0).and(old.lt(marked)).select(marked.add(COUNT_UNIT), old);
    });
  }

  stop(row: Value, hasStopped: Value): void {
    this.add(row.kernel, row, "stopped", (sum) => sum.add(hasStopped.select(1, 0)));
  }

  exercise(row: Value, isChosen: Value): void {
    this.stop(row, isChosen);
    this.add(row.kernel, row, "exercised", (sum) => sum.add(isChosen.select(1, 0)));
  }

  /** Adds the first `lanes` of an item to `sums`, which has a number for each slot. */
  collect(slots: Float32Array, lanes: number, sums: Float64Array): void {
    for (let k = 0; k < this.slots; k++) {
      const isCount = this.columns[k % this.columns.length] === "paid";
      let sum = 0;
      for (let at = (this.firstSlot + k) * LANES, end = at + lanes; at < end; at++)
        sum += isCount ? Math.floor(slots[at] / COUNT_UNIT) : slots[at];
      sums[k] += sum;
    }
  }

  cashFlows(
    means: Float64Array,
    owed: CompiledScript["owed"],
    discount: (time: number) => number,
  ): CashFlow[] {
    const { columns } = this;
    const flows = this.times.map((time, row): CashFlow => {
      const mean = (name: Column): number => means[columns.length * row + columns.indexOf(name)];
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
    for (const { time, amount } of owed) {
      const flow = flows[this.rowOf(time)];
      flow.expected += amount;
      flow.presentValue += amount * discount(time);
      if (amount !== 0) flow.probability = 1;
    }
    return flows;
  }
}
