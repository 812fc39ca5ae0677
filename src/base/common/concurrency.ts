/** Maps items in order with at most `limit` in progress. After a failure no new item starts. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  limit: number,
  map: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results = new Array<R>(items.length);
  let next = 0;
  const work = async (): Promise<void> => {
    try {
      for (let index = next++; index < items.length; index = next++)
        results[index] = await map(items[index], index);
    } catch (error) {
      next = items.length;
      throw error;
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
  return results;
}

/** Ensembles in progress at once: enough to fill a dispatch, few enough to keep memory small. */
export const CONCURRENT_CONTRACTS = 64;

/** Lets a few calls run at once and the others wait in line, so that they end about in order. */
export class Turnstile {
  private readonly line = new Set<() => void>();

  constructor(private free: number) {}

  async pass<T>(signal: AbortSignal, run: () => Promise<T>): Promise<T> {
    if (this.free > 0) this.free--;
    else {
      await new Promise<void>((resolve, reject) => {
        this.line.add(resolve);
        onAbort(signal, () => this.line.delete(resolve) && reject(signal.reason as Error));
      });
    }
    try {
      return await run();
    } finally {
      const [next] = this.line;
      if (this.line.delete(next)) next();
      else this.free++;
    }
  }
}

const followers = new WeakMap<AbortSignal, Set<() => void>>();

function tellFollowers(this: AbortSignal): void {
  for (const follower of followers.get(this) ?? []) follower();
}

/** Returns what undoes it. A signal gets one listener however many follow it, as Node warns of more than ten. */
export function onAbort(signal: AbortSignal | undefined, follower: () => void): () => void {
  if (!signal) return () => undefined;
  const own = followers.get(signal) ?? new Set();
  followers.set(signal, own.add(follower));
  signal.addEventListener("abort", tellFollowers);
  return () => {
    if (own.delete(follower) && own.size === 0) signal.removeEventListener("abort", tellFollowers);
  };
}

/** For work that cannot be stopped, as on a thread: the caller need not wait for it. */
export function unlessAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const unfollow = onAbort(signal, () => reject(signal?.reason as Error));
    void work.then(resolve, reject).finally(unfollow);
  });
}
