// The page's side of the worker that prices products.
import { type OpenWorker, openWorker } from "../open-worker.js";
import type { ProductWorker } from "./worker.js";

/** In milliseconds. A worker that has not stopped by then is busy compiling, and is replaced. */
const PATIENCE = 200;

let current: Promise<OpenWorker<ProductWorker> | undefined> = Promise.resolve(undefined);

async function stopped(worker: OpenWorker<ProductWorker>): Promise<OpenWorker<ProductWorker> | undefined> {
  const late = new Promise<boolean>((resolve) => setTimeout(resolve, PATIENCE, false));
  if (await Promise.race([worker.remote.stop().then(() => true), late])) return worker;
  worker.close();
  return undefined;
}

/** A worker that is free. It keeps its compiled kernels from run to run, and stops at the signal. */
export function pricerUntil(signal: AbortSignal): Promise<OpenWorker<ProductWorker>> {
  const opened = current.then(
    (kept) =>
      kept ??
      openWorker<ProductWorker>(
        new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
        "prices products",
      ),
  );
  current = opened;
  signal.addEventListener("abort", () => void (current = opened.then(stopped)));
  return opened;
}
