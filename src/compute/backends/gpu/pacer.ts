/** Windows resets a GPU that is busy for two seconds, and a page stutters long before. */
const TARGET_MILLISECONDS = 70;
const MOST_LATENCY = 500;

/** The time that a submit takes with no work in it. */
export interface Latency {
  readonly milliseconds: number;
  /** Asks for it to be measured again. True if that will happen before the next submit. */
  measureAgain(): boolean;
}

const NO_LATENCY: Latency = { milliseconds: 0, measureAgain: () => false };

/** Sizes submits by how long earlier ones took. It decides only when work runs, never what it computes. */
export class Pacer {
  /** Cost a millisecond, as last measured. Until then it is a guess from the first budget. */
  pace: number;
  private lastEnd = 0;

  constructor(
    /** The cost to put into the next submit. */
    public budget: number,
    private readonly latency = NO_LATENCY,
  ) {
    this.pace = budget / 10;
  }

  async time<T>(cost: number, submit: () => Promise<T>): Promise<T> {
    const started = performance.now();
    const result = await submit();
    const ended = performance.now();
    // A submit that queued behind another began only when that one ended.
    const previousEnd = this.lastEnd;
    const elapsed = Math.max(0.01, ended - Math.max(started, previousEnd));
    this.lastEnd = ended;
    // A smaller submit would not shorten the wait for its answer, so that wait comes on top, with as much work again.
    const waited = Math.min(MOST_LATENCY, this.latency.milliseconds);
    const target = TARGET_MILLISECONDS + 2 * waited;
    if (elapsed > 1.25 * target && this.latency.measureAgain()) return result;
    if (elapsed > 2 * waited + 1) this.pace = cost / (elapsed - waited);
    // A small submit says little about throughput.
    if (cost >= this.budget / 2 || elapsed > target) {
      // As much of the wait as it spent in the queue has passed already.
      const work = Math.max(0.01, elapsed - Math.max(0, waited - Math.max(0, previousEnd - started)));
      const fitting = (cost * (target - waited)) / work;
      this.budget = Math.max(this.budget / 4, Math.min(this.budget * 3, fitting));
    }
    return result;
  }
}
