// The steps as a kernel walks them: runs of equal steps share one row of numbers, which is read once.
import type { Value } from "../../compute/kernel/builder.js";
import { Rows, type Tables } from "../../compute/kernel/tables.js";
import type { StepNumber } from "../../finance/models/path-model.js";
import type { BridgeInterval, Step, Timeline } from "./timeline.js";

export interface Stretch {
  first: Step;
  last: Step;
  count: number;
  /** From its end to that of its segment. */
  timeLeft: number;
}

/** Steps whose numbers agree this closely count as equal. f32 could hardly tell them apart. */
const SAME = 3e-7;

export class Stretches {
  readonly rows: Rows<Stretch>;
  private readonly numbers: ((step: Step) => number)[] = [
    (step) => step.to - step.from,
    (step) => Number(this.isFrequent(step)),
  ];
  private readonly merged = new Map<BridgeInterval, Stretch[]>();

  constructor(
    tables: Tables,
    private readonly timeline: Timeline,
  ) {
    this.rows = new Rows(tables, () => timeline.segments.flatMap((segment) => this.of(segment)));
  }

  /** Whether the innermost loop runs its event after this step. */
  isFrequent({ actions }: Step): boolean {
    return actions.length > 0 && actions[0] === this.timeline.frequent;
  }

  /** What is left to do after the innermost loop. */
  laterActions(step: Step): readonly number[] {
    return step.actions.slice(Number(this.isFrequent(step)));
  }

  /** If today is moved to `start`, the steps up to the first date stretch to fit. */
  private timeAt({ from, to }: Step, share: number, start: number): number {
    const { firstDate } = this.timeline;
    const time = share === 1 ? to : from + (to - from) * share;
    return time < firstDate ? time + start * (1 - time / firstDate) : time;
  }

  times(start: number, isHalved: boolean): number[] {
    const steps = this.timeline.segments.flatMap((segment) => segment.steps);
    const shares = isHalved ? [0.5, 1] : [1];
    return [start, ...steps.flatMap((step) => shares.map((share) => this.timeAt(step, share, start)))];
  }

  /** For the part of each step between two shares of it. `write` says where the reads go. */
  span(write: (code: () => Value) => Value, start: number, [begin, end]: readonly number[]): StepNumber {
    return (of) => {
      const number = (step: Step): number =>
        of(this.timeAt(step, begin, start), this.timeAt(step, end, start));
      this.numbers.push(number);
      return write(() => this.rows.column(({ first }) => number(first)));
    };
  }

  /** Call it when the program is complete. */
  of(segment: BridgeInterval): Stretch[] {
    const known = this.merged.get(segment);
    if (known) return known;
    const stretches: Stretch[] = [];
    const end = segment.steps[segment.steps.length - 1].to;
    let shared: number[] = [];
    for (const step of segment.steps) {
      const open = stretches.at(-1);
      const own = segment.steps.length > 1 ? this.numbers.map((number) => number(step)) : [];
      const isSame = (value: number, k: number): boolean =>
        Number.isInteger(value)
          ? value === shared[k]
          : Math.abs(value - shared[k]) <= SAME * Math.abs(value) + 1e-14;
      if (open && this.laterActions(open.last).length === 0 && own.every(isSame))
        Object.assign(open, { last: step, count: open.count + 1, timeLeft: end - step.to });
      else {
        stretches.push({ first: step, last: step, count: 1, timeLeft: end - step.to });
        shared = own;
      }
    }
    this.merged.set(segment, stretches);
    return stretches;
  }
}
