// Gives each call of an engine a signal of its own, which also fires when the engine is disposed or the call fails.
import { onAbort } from "../base/common/concurrency.js";
import { BackendError } from "../base/common/errors.js";

export class Supervisor {
  private readonly running = new Set<AbortController>();
  private disposal?: BackendError;

  async run<T>(outer: AbortSignal | undefined, call: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.disposal) throw this.disposal;
    outer?.throwIfAborted();
    const controller = new AbortController();
    this.running.add(controller);
    const unfollow = onAbort(outer, () => controller.abort(outer?.reason));
    try {
      return await call(controller.signal);
    } catch (error) {
      controller.abort(error);
      throw controller.signal.reason;
    } finally {
      this.running.delete(controller);
      unfollow();
    }
  }

  /** False if it was disposed before. */
  dispose(): boolean {
    if (this.disposal) return false;
    this.disposal = new BackendError("The engine was disposed. Create a new one with createEngine.");
    for (const controller of this.running) controller.abort(this.disposal);
    return true;
  }
}
