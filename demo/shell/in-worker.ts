// What the workers that price have in common.
import {
  BackendError,
  createEngine,
  type Engine,
  type EngineOptions,
  InputError,
  type Progress,
} from "mesoprice";

export type BackendChoice = EngineOptions["backend"];

const engines = new Map<BackendChoice, Promise<Engine>>();
let running = new AbortController();

export function engineFor(backend: BackendChoice): Promise<Engine> {
  if (!engines.has(backend))
    engines.set(
      backend,
      createEngine({ backend }).catch((error: unknown) => {
        if (!(error instanceof BackendError)) throw error;
        throw new InputError("backend", backend, "cannot be WebGPU in this browser: choose CPU");
      }),
    );
  return engines.get(backend) as Promise<Engine>;
}

export const currentSignal = (): AbortSignal => running.signal;

export function stop(): void {
  running.abort();
  running = new AbortController();
}

/** Every report is a message, so small steps are left out. */
export function sparing(report: (progress: Progress) => void): (progress: Progress) => void {
  let last = 0;
  return ({ fraction, secondsLeft, notice }) => {
    if (fraction <= last + 0.01 && !notice) return;
    last = fraction;
    report({ fraction, secondsLeft, notice });
  };
}
