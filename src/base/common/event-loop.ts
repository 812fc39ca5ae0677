// Awaiting a settled promise never lets timers, input or painting run. Long computations pause here.

const MILLISECONDS_BETWEEN_PAUSES = 20;

let lastPause = 0;
let pending: Promise<void> | undefined;

/** Unlike setTimeout, neither route is slowed down in a background tab or by nesting. */
function nextTask(resume: () => void): void {
  if (typeof setImmediate === "function") return void setImmediate(resume);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = (): void => {
    port1.close();
    resume();
  };
  port2.postMessage(0);
}

export const eventLoop = {
  isStarved: (): boolean => performance.now() - lastPause > MILLISECONDS_BETWEEN_PAUSES,
  isPausing: (): boolean => pending !== undefined,
  /**
   * Concurrent runs share one pause, and each must look again after it: `while (isStarved()) await pause()`.
   * The first to go on may use up the turn, and then keeps its place at the front.
   */
  pause: (): Promise<void> =>
    (pending ??= new Promise((resolve) =>
      nextTask(() => {
        pending = undefined;
        lastPause = performance.now();
        resolve();
      }),
    )),
};

/** A long computation. It yields wherever the event loop may have a turn. */
export type Work<Result> = Generator<unknown, Result>;

export async function paced<Result>(work: Work<Result>, signal?: AbortSignal): Promise<Result> {
  for (;;) {
    while (eventLoop.isStarved()) await eventLoop.pause();
    signal?.throwIfAborted();
    const { done, value } = work.next();
    if (done) return value;
  }
}

export function atOnce<Result>(work: Work<Result>): Result {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}
