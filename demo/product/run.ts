// The Product tab's state, and the run that prices it in a worker.
import { proxy } from "comlink";
import {
  type Market,
  type NamedMarket,
  type ProductProgress,
  type ProductResult,
  type ScriptProduct,
  type SolvedTerm,
  type TermSheet,
} from "mesoprice";
import { carriedMarket, type WholeMarket } from "../shell/carried-market.js";
import { linkedStore } from "../shell/link.js";
import { reusedWorker } from "../shell/open-worker.js";
import { Run, type Running } from "../shell/run.js";
import { numbersIn } from "../ui/fields.js";
import type { Values } from "../ui/form.js";
import { inWords } from "../ui/format.js";
import {
  type Estimate,
  estimatesPicture,
  pathsPicture,
  type ProductPictures,
  resultPictures,
} from "./plots.js";
import { LINKING, remarkOnLink, sheetOf, solvingIn, valuesIn, wholeMarketIn } from "./sheet.js";
import { ACTIONS, assetNames, type ProductState } from "./state.js";
import { isRecord } from "./texts.js";
import type { PathSetting, ProductWorker } from "./worker.js";

export interface PricedProduct extends ProductPictures, Pick<ProductResult, "greeks" | "greekErrors"> {
  title: string;
  /** With the term that was solved for in it. */
  sheet: TermSheet;
  script: ScriptProduct;
  assets: string[];
  estimate: Estimate;
  result: ProductResult;
  solved: SolvedTerm & { field: string };
}

interface ProductInputs {
  /** Without what cannot change the price. */
  state: ProductState;
  fitted?: WholeMarket<Market>;
}

export const { state, act } = linkedStore("product", LINKING, ACTIONS);

export const startWorker = (): Worker =>
  new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
const pricerUntil = reusedWorker<ProductWorker>(startWorker, "prices products");

export const today = (): string => new Date().toLocaleDateString("sv");
export const dateOf = ({ date, market }: TermSheet): string =>
  date ?? (market as NamedMarket).date ?? today();

function withTerm(product: unknown, [name, ...rest]: string[], value: number): unknown {
  const own = isRecord(product) ? product : {};
  return name === undefined ? value : { ...own, [name]: withTerm(own[name], rest, value) };
}

async function priceAndPlot(
  { state: own, fitted }: ProductInputs,
  running: Running<PricedProduct>,
): Promise<string> {
  const { signal, onProgress, describe, publish } = running;
  const values: Values = { ...valuesIn(own), ...solvingIn(own) };
  const setting = {
    ...numbersIn(values, ["paths", "tolerance", "seed"]),
    backend: values.backend,
  } as PathSetting;
  let sheet: TermSheet = sheetOf(own, fitted);
  const pricer = await pricerUntil(signal);

  let solved: PricedProduct["solved"] | undefined;
  if (values.solve) {
    describe("Solving…");
    const sought = { ...setting, field: values.solve, price: numbersIn(values, ["price"]).price as number };
    solved = {
      ...(await pricer.answer(pricer.remote.solve(sheet, sought, proxy(onProgress)))),
      field: values.solve,
    };
    sheet = {
      ...sheet,
      product: withTerm(sheet.product, values.solve.split("."), Number(solved.value.toPrecision(6))) as never,
    };
  }
  signal.throwIfAborted();
  const preview = await pricer.answer(pricer.remote.preview(sheet, setting));
  const title = [inWords(own.kind), wholeMarketIn(own, fitted)?.name].filter(Boolean).join(" · ");
  const { underlyings = assetNames(own).map((name, k) => name || `Asset ${k + 1}`) } = sheet.product;
  publish({
    title,
    sheet,
    solved,
    assets: [...underlyings],
    script: preview.script,
    paths: pathsPicture(preview),
  });

  let [estimates, isPriced] = [[] as Estimate[], false];
  const record = (estimate: Estimate): void => {
    // Shorter steps, or a richer rule of exercise, start the paths again.
    estimates = [...estimates.filter(({ paths }) => paths < estimate.paths), estimate];
    publish({ estimate, estimates: estimatesPicture(estimates) });
  };
  const report = (progress: ProductProgress): void => {
    onProgress(progress);
    if (progress.estimate && !isPriced && progress.estimate.paths !== estimates.at(-1)?.paths)
      record(progress.estimate);
  };
  signal.throwIfAborted();
  const result = solved?.result ?? (await pricer.answer(pricer.remote.price(sheet, setting, proxy(report))));
  isPriced = true;
  record({ ...result, paths: result.run.paths });
  publish({ result, ...resultPictures(result) });

  if (values.greeks !== "false") {
    signal.throwIfAborted();
    describe("Priced. Finding the Greeks…");
    const { greeks, greekErrors } = await pricer.answer(
      pricer.remote.price(sheet, { ...setting, paths: undefined, greeks: true }, proxy(report)),
    );
    publish({ greeks, greekErrors });
  }
  return `Done. ${remarkOnLink(own)}`;
}

export const run = new Run<ProductInputs, PricedProduct>(
  () => {
    const { kind, terms, market } = state.value;
    const bare = { ...state.value, name: "", notice: "", exampleStrikes: [], terms: { [kind]: terms[kind] } };
    return { state: bare, fitted: market.market === "fitted" ? carriedMarket.value : undefined };
  },
  priceAndPlot,
  { opening: "Pricing…" },
);
