// How a job beside the engine reaches its back ends, which are no part of its public face.
import { mustBe } from "../base/common/errors.js";
import type { PriceOptions } from "../finance/input/options.js";
import type { Backends } from "./backends.js";

export const INTERNALS = Symbol.for("mesoprice");

export type Controls = Pick<PriceOptions, "signal" | "onProgress">;

export interface Internals {
  [INTERNALS]: {
    backends: Backends;
    /** Runs with the call's own signal, and again on the CPU if the GPU gives up. */
    supervised: <Options extends Controls, T>(
      options: Options,
      run: (options: Options) => Promise<T>,
    ) => Promise<T>;
  };
}

export function internalsOf(engine: object): Internals[typeof INTERNALS] {
  const internals = (engine as Partial<Internals> | undefined)?.[INTERNALS];
  if (!internals) throw mustBe("engine", engine, "what createEngine returns");
  return internals;
}
