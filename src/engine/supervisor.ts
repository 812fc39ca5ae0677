// Gives each call of an engine a signal of its own, which also fires when the engine is disposed or the call fails.
import { BackendError } from "../base/common/errors.js";

export class Supervisor {
  private readonly running = new Set<AbortController>();
  /** One listener serves all calls that share a caller's signal; Node warns at more than ten. */
  private readonly followers = new Map<EventTarget | null, Set<AbortController>>();
  private disposal?: BackendError;

  private readonly forward = ({ target }: Event): void =>
    this.followers.get(target)?.forEach((controller) => controller.abort((target as AbortSignal).reason));

  async run<T>(outer: AbortSignal | undefined, call: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.disposal) throw this.disposal;
    outer?.throwIfAborted();
    const controller = new AbortController();
    this.running.add(controller);
    const followers = outer && (this.followers.get(outer) ?? new Set());
    if (outer && followers) this.followers.set(outer, followers.add(controller));
    outer?.addEventListener("abort", this.forward);
    try {
      return await call(controller.signal);
    } catch (error) {
      controller.abort(error);
      throw controller.signal.reason;
    } finally {
      this.running.delete(controller);
      if (outer && followers?.delete(controller) && followers.size === 0) {
        this.followers.delete(outer);
        outer.removeEventListener("abort", this.forward);
      }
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
