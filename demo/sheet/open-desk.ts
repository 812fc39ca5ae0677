// The page's side of the worker in desk.ts.
import { type Remote, wrap } from "comlink";
import { InputError } from "mesoprice";
import type { Desk, Refusal } from "./desk.js";

export interface OpenDesk {
  remote: Remote<Desk>;
  /** Throws a refusal as the error that it was, and fails if the worker dies. */
  answer<T extends object>(call: Promise<T | Refusal>): Promise<T>;
  close(): void;
}

export function openDesk(): OpenDesk {
  const worker = new Worker(new URL("./desk.ts", import.meta.url), { type: "module" });
  const death = new Promise<never>((_, reject) =>
    worker.addEventListener("error", () =>
      reject(new Error("The worker that reads files stopped. Reload the page, or use the command line.")),
    ),
  );
  return {
    remote: wrap<Desk>(worker),
    async answer(call) {
      const outcome = await Promise.race([call, death]);
      if ("refusal" in outcome)
        throw new InputError(outcome.refusal.field, undefined, outcome.refusal.problem);
      return outcome;
    },
    close: () => worker.terminate(),
  };
}
