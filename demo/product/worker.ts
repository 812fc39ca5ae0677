// A worker that prices products. A script, however heavy, then never holds up the page, and can always be stopped.
import { expose } from "comlink";
import {
  BackendError,
  createEngine,
  InputError,
  previewProduct,
  priceProduct,
  type Engine,
  type EngineOptions,
  type ProductOptions,
  type ProductPreview,
  type ProductProgress,
  type ProductResult,
  type TermSheet,
} from "mesoprice";
import { type Refusal, refusing } from "../refusal.js";

type Backend = EngineOptions["backend"];
export type Run = Pick<ProductOptions, "tolerance" | "paths" | "seed" | "greeks"> & { backend: Backend };

const engines = new Map<Backend, Promise<Engine>>();
let running = new AbortController();

function engineFor(backend: Backend): Promise<Engine> {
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

const productWorker = {
  preview: (
    { product, market, date }: TermSheet,
    { backend, seed }: Run,
  ): Promise<ProductPreview | Refusal> =>
    refusing(async () => {
      const { signal } = running;
      return previewProduct(await engineFor(backend), product, market, { date, seed, signal });
    }),
  price: (
    { product, market, date }: TermSheet,
    { backend, ...options }: Run,
    report: (progress: ProductProgress) => void,
  ): Promise<ProductResult | Refusal> =>
    refusing(async () => {
      const { signal } = running;
      const onProgress = (progress: ProductProgress): void => void report(progress);
      return priceProduct(await engineFor(backend), product, market, {
        ...options,
        date,
        signal,
        onProgress,
      });
    }),
  stop(): void {
    running.abort();
    running = new AbortController();
  },
};

export type ProductWorker = typeof productWorker;

expose(productWorker);
