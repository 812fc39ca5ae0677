import * as z from "zod/mini";
import { flag, oneOf, parse, record, wholeIn } from "../../base/common/schemas.js";

/** Where an engine computes. */
export interface EngineOptions {
  /**
   * `auto` (default) takes the faster for each call. `prefer-gpu` opens the same adapter, and always uses it.
   * `gpu` takes any WebGPU adapter, and fails if there is none.
   */
  backend?: "auto" | "prefer-gpu" | "gpu" | "cpu";
  /** Takes only an adapter whose name contains this text. */
  adapter?: string;
  /** CPU: `false` runs the plain f64 TypeScript kernels instead of WebAssembly SIMD. */
  simd?: boolean;
  /** CPU: worker threads. Default: one a core, at most 16. With 0, all runs on the caller's thread. */
  threads?: number;
  /** In Node: the URL of a Redis or Valkey server, whose workers then do the pricing. */
  queue?: string;
}

const schema = record({
  backend: z.optional(oneOf(["auto", "prefer-gpu", "gpu", "cpu"])),
  adapter: z.optional(z.string({ error: "part of an adapter's name" })),
  simd: z.optional(flag),
  threads: z.optional(wholeIn(0, 256)),
  queue: z.optional(z.string({ error: "a URL such as redis://host:6379" })),
});

export function parseEngineOptions(input: unknown = {}): EngineOptions {
  return parse(schema, input, "options");
}
