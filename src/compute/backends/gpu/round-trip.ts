import { bestMilliseconds, millisecondsOf } from "../../../base/common/timing.js";
import type { Latency } from "./pacer.js";

/** A measurement holds for this long, unless it was never made. */
const FRESH_MILLISECONDS = 3000;
/** A round trip below this is measured again at once, since the first may have included start-up work. */
const CHEAP_MILLISECONDS = 20;

/** Measures how long a read-back takes with no work before it, while all other submits hold back. */
export class RoundTrip implements Latency {
  milliseconds = 0;
  /** Set while it measures. */
  gate?: Promise<void>;
  private measuredAt = -Infinity;

  constructor(
    private readonly drain: () => Promise<unknown>,
    private readonly readNothing: () => Promise<unknown>,
  ) {}

  measureAgain(): boolean {
    if (!this.gate && performance.now() - this.measuredAt > FRESH_MILLISECONDS) this.gate = this.measure();
    return this.gate !== undefined;
  }

  async known(): Promise<number> {
    if (this.measureAgain()) await this.gate;
    return this.milliseconds;
  }

  private async measure(): Promise<void> {
    try {
      await this.drain();
      const first = await millisecondsOf(this.readNothing);
      this.milliseconds =
        first < CHEAP_MILLISECONDS ? Math.min(first, await bestMilliseconds(this.readNothing, 0)) : first;
    } catch {
      // The next submit meets the same failure, and reports it.
    }
    this.measuredAt = performance.now();
    this.gate = undefined;
  }
}
