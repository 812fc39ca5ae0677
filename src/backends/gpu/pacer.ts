/** Windows resets a GPU that is busy for two seconds, and a page stutters long before. */
const TARGET_MILLISECONDS = 70;

/** Sizes submits by how long earlier ones took. It decides only when work runs, never what it computes. */
export class Pacer {
  private lastEnd = 0;

  constructor(
    /** The cost to put into the next submit. */
    public budget: number,
  ) {}

  async time<T>(cost: number, submit: () => Promise<T>): Promise<T> {
    const started = performance.now();
    const result = await submit();
    const ended = performance.now();
    // A submit that queued behind another began only when that one ended.
    const elapsed = Math.max(0.01, ended - Math.max(started, this.lastEnd));
    this.lastEnd = ended;
    // A small submit measures latency, not throughput.
    if (cost >= this.budget / 2 || elapsed > TARGET_MILLISECONDS) {
      const fitting = (cost * TARGET_MILLISECONDS) / elapsed;
      this.budget = Math.max(this.budget / 4, Math.min(this.budget * 3, fitting));
    }
    return result;
  }
}
