// From the Price tab's values to its price, and then to its plots.
import {
  type Contract,
  contractFromFields,
  type Engine,
  InputError,
  type Market,
  type PriceOptions,
  type PriceResult,
} from "mesoprice";
import { needed, type WholeMarket } from "../shell/carried-market.js";
import type { Running } from "../shell/run.js";
import { numbersIn } from "../ui/fields.js";
import type { Values } from "../ui/form.js";
import { compact } from "../ui/format.js";
import type { PricePictures, Sample } from "./plots.js";

export interface PriceInputs {
  values: Values;
  fitted?: WholeMarket<Market>;
}

export interface Priced extends PricePictures {
  contract: Contract;
  result: PriceResult;
  /** For the Greeks that the run lacks. */
  exactMean: PriceResult;
  isImplied: boolean;
  marketName?: string;
  /** Set if it was chosen to suit the realizations. */
  tolerance?: number;
}

const SHARES_OF_LIFE = [0, 0.5, 0.8, 0.95];
const PATHS = 5;
/** The engine's own choice. At a quarter of that tolerance a realization takes about eight times the work. */
const USUAL = { realizations: 2048, tolerance: 1e-4, leastShare: 1 / 4 };

async function contractOf(
  engine: Engine,
  { values, fitted }: PriceInputs,
  signal: AbortSignal,
): Promise<Contract> {
  if (values.market) {
    const { market, date } = needed(fitted);
    return contractFromFields({ date: date ?? undefined, ...values }, market);
  }
  if (!values.price) return contractFromFields(values);
  const terms = contractFromFields({ ...values, volatility: 0 });
  const quote = numbersIn(values, ["price"]).price as number;
  return { ...terms, volatility: await engine.impliedVolatility(terms, quote, { signal }) };
}

function optionsOf(values: Values): PriceOptions {
  const numbers = numbersIn(values, ["realizations", "alpha", "seed", "tolerance", "nodes", "batches"]);
  return {
    method: values.method,
    process: values.process,
    greeks: values.greeks === "true",
    ...numbers,
  } as PriceOptions;
}

/** More realizations narrow the bound only if the grid is refined with them. */
function toleranceFor({ strike, model, payoff }: Contract, options: PriceOptions): number | undefined {
  const { realizations = 0, method, process, tolerance, nodes, batches, alpha } = options;
  const isOpen =
    method === "ensemble" &&
    process === "folded" &&
    (tolerance ?? nodes ?? batches ?? alpha ?? model ?? payoff) === undefined;
  if (!isOpen || !(realizations > USUAL.realizations)) return undefined;
  const share = Math.max(USUAL.leastShare, (USUAL.realizations / realizations) ** 0.25);
  return Number((share * USUAL.tolerance * strike).toPrecision(2));
}

/** Smaller runs for the plot of error against N. Together they cost a third of the price's own. */
async function smallerRuns(
  engine: Engine,
  contract: Contract,
  options: PriceOptions,
  largest: number,
  describe: (text: string) => void,
): Promise<Sample[]> {
  const samples: Sample[] = [];
  for (
    let realizations = Math.floor(largest / 4);
    realizations >= 4 && samples.length < (realizations < 32 ? 1 : 6);
    realizations = Math.floor(realizations / 4)
  ) {
    describe(`Priced. Measuring the error at N = ${compact(realizations)}…`);
    const { price, standardError } = await engine.price(contract, {
      ...options,
      realizations,
      seed: realizations,
    });
    samples.unshift({ realizations, price, standardError });
  }
  return samples;
}

export async function priceAndPlot(
  engine: Engine,
  inputs: PriceInputs,
  running: Running<Priced>,
): Promise<string> {
  const { signal, onProgress, describe, publish } = running;
  const [{ values, fitted }, contract] = [inputs, await contractOf(engine, inputs, signal)];
  const given = { ...optionsOf(values), signal, onProgress };
  let tolerance = toleranceFor(contract, given);
  const result = await engine.price(contract, { tolerance, ...given }).catch((error: unknown) => {
    // The finer grid may pass the limit of work where the usual one does not.
    if (tolerance === undefined || !(error instanceof InputError)) throw error;
    tolerance = undefined;
    return engine.price(contract, given);
  });
  publish({ contract, result, tolerance, isImplied: values.price !== undefined, marketName: fitted?.name });
  const closing = `Done. ${fitted ? "The fitted market stays in this window." : "The address bar holds a link to this run."}`;
  if (result.curve.spots.length === 1) {
    const none = "This model is priced on paths, which give no curves.";
    publish({ value: none, times: none, boundary: none, paths: none, error: none });
    return closing;
  }
  describe("Priced. Drawing the curves…");
  const plain = { tolerance, ...given, greeks: false };
  const exactMean = await engine.price(contract, { ...plain, method: "mean", greeks: true });
  publish({ exactMean });
  const times = [...new Set(SHARES_OF_LIFE.map((share) => share * contract.expiry))];
  const simulation = await engine.simulate(contract, { ...plain, method: "mean", times, paths: PATHS });
  const { errorPicture, simulationPictures, valuePicture } = await import("./plots.js");
  publish({ value: valuePicture(contract, result), ...simulationPictures(contract, result, simulation) });
  const { realizations } = result.run;
  const samples = await smallerRuns(engine, contract, plain, realizations, describe);
  publish({ error: errorPicture([...samples, { ...result, realizations }], exactMean.price) });
  return closing;
}
