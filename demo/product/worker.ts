// A worker that prices products. A script, however heavy, then never holds up the page, and can always be stopped.
import { expose } from "comlink";
import {
  InputError,
  previewProduct,
  priceProduct,
  type ProductOptions,
  type ProductPreview,
  type ProductProgress,
  type ProductResult,
  readHistory,
  type SolvedTerm,
  solveProduct,
  type TermSheet,
} from "mesoprice";
import { type BackendChoice, currentSignal, engineFor, stop } from "../shell/in-worker.js";
import { type Refusal, refusing } from "../shell/refusal.js";

export type PathSetting = Pick<ProductOptions, "tolerance" | "paths" | "seed" | "greeks"> & {
  backend: BackendChoice;
};
type Report = (progress: ProductProgress) => void;

const controls = (report: Report): Pick<ProductOptions, "signal" | "onProgress"> => ({
  signal: currentSignal(),
  onProgress: (progress) => void report(progress),
});

const productWorker = {
  preview: (
    { product, market, date }: TermSheet,
    { backend, seed }: PathSetting,
    signal = currentSignal(),
  ): Promise<ProductPreview | Refusal> =>
    refusing(async () => previewProduct(await engineFor(backend), product, market, { date, seed, signal })),

  price(
    { product, market, date }: TermSheet,
    { backend, ...setting }: PathSetting,
    report: Report,
  ): Promise<ProductResult | Refusal> {
    const options = { ...setting, date, ...controls(report) };
    return refusing(async () => priceProduct(await engineFor(backend), product, market, options));
  },

  solve(
    { product, market, date }: TermSheet,
    { backend, ...setting }: PathSetting & { field: string; price: number },
    report: Report,
  ): Promise<SolvedTerm | Refusal> {
    const options = { ...setting, date, ...controls(report) };
    return refusing(async () => solveProduct(await engineFor(backend), product, market, options));
  },

  /** Rows of a date and each asset's close. A file of one asset need not name it, if there is only one. */
  closes: (files: File[], names: string[], until: string): Promise<string[][] | Refusal> =>
    refusing(async () => {
      const read = await Promise.all(
        files.map(async (file) => ({ name: file.name, data: new Uint8Array(await file.arrayBuffer()) })),
      );
      const keys = names.map((name, k) => name || `Asset ${k + 1}`);
      const assetOf = (file: string): string | undefined =>
        keys.length === 1
          ? keys[0]
          : keys.find((key) =>
              file
                .toLowerCase()
                .split(/[^\p{L}\d]+/u)
                .includes(key.toLowerCase()),
            );
      const { dates, spots } = await readHistory(
        read.map((file) => ({ ...file, asset: assetOf(file.name) })),
        { until },
      );
      if (!keys.some((key) => Object.hasOwn(spots, key)))
        throw new InputError(
          "file",
          undefined,
          `has closes of ${Object.keys(spots).slice(0, 8).join(", ")}: give the assets those names`,
        );
      return dates
        .map((date, day) => [date, ...keys.map((key) => String(spots[key]?.[day] ?? ""))])
        .filter(([date]) => date < until);
    }),

  stop,
};

export type ProductWorker = typeof productWorker;

expose(productWorker);
