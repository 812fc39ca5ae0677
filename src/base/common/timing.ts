export async function millisecondsOf(run: () => unknown): Promise<number> {
  const started = performance.now();
  await run();
  return performance.now() - started;
}

/** The best of as many runs as fit in `budget` milliseconds, and of at least `least`. */
export async function bestMilliseconds(run: () => unknown, budget: number, least = 2): Promise<number> {
  const end = performance.now() + budget;
  let best = Infinity;
  for (let count = 0; count < least || performance.now() < end; count++)
    best = Math.min(best, await millisecondsOf(run));
  return Math.max(best, 1e-3);
}
