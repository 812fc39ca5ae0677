import * as z from "zod/mini";
import { chunksOf } from "../base/common/collections.js";
import { CONCURRENT_CONTRACTS, mapConcurrently, Turnstile } from "../base/common/concurrency.js";
import { InputError, mustBe } from "../base/common/errors.js";
import { LIMITS } from "../base/common/limits.js";
import { metered } from "../base/common/progress.js";
import { listOf, numberIn, parse, record, snapshotOf, wholeIn } from "../base/common/schemas.js";
import {
  type Method,
  optionFields,
  parseOptions,
  type PriceOptions,
  type Settings,
} from "../finance/input/options.js";
import { parseContract, parseQuote } from "../finance/input/parse-contract.js";
import type { Contract } from "../finance/models/registry.js";
import type { ColumnOptions } from "../methods/columns/columns.js";
import { type Backends, withFallback } from "./backends.js";
import type { DisposableEngine } from "./engine-type.js";
import { impliedVolatility } from "./implied-volatility.js";
import { INTERNALS, type Internals } from "./internals.js";
import { REMOTE_JOBS, runRemotely } from "./remote.js";
import type { PriceResult } from "./result.js";
import { simulate } from "./simulation.js";
import { stickyStrikeDelta } from "./sticky-strike.js";
import { Supervisor } from "./supervisor.js";
import { meansOnThreads } from "./threaded-means.js";
import { value } from "./valuation.js";

/** Exact means take turns on one thread. A few at once keep a long one from holding up all the others. */
const CONCURRENT_MEANS = 4;
const MOST_VIEWS = 64;
/** Where a browser lacks it, compilers of `using` look for this one. */
const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");
const simulateSchema = record({
  ...optionFields,
  times: z.optional(listOf(numberIn(0, LIMITS.expiry), 1, MOST_VIEWS, "times")),
  paths: z.optional(wholeIn(0, MOST_VIEWS)),
});
const impliedSchema = record({ signal: optionFields.signal });
const columnsSchema = record({
  tolerance: optionFields.tolerance,
  greeks: optionFields.greeks,
  signal: optionFields.signal,
  onProgress: optionFields.onProgress,
});

/** Says which contract of a list an error belongs to. */
function located(error: unknown, index: number): unknown {
  return error instanceof InputError
    ? new InputError(error.field, error.value, `${error.problem} (in contracts[${index}])`)
    : error;
}

const hasGrid = (contract?: Contract): boolean => contract?.impliedVolatility !== undefined;

/** The fit of a grid loads when first needed. */
async function inTables<Result extends PriceResult>(
  contracts: readonly Contract[],
  price: (contracts: Contract[]) => Promise<Result[]>,
): Promise<Result[]> {
  const own = contracts.map(snapshotOf);
  return (await import("./quoted-contracts.js")).pricedInTables(own, price);
}

export function engineOn(backends: Backends): DisposableEngine {
  const supervisor = new Supervisor();
  const turnstiles = { ensemble: new Turnstile(CONCURRENT_CONTRACTS), mean: new Turnstile(CONCURRENT_MEANS) };

  /** `run` gets the options with the call's own signal. With a `method` it first waits its turn. */
  function supervised<Options extends Pick<PriceOptions, "signal" | "onProgress">, T>(
    options: Options,
    run: (options: Options) => Promise<T>,
    method?: Method,
  ): Promise<T> {
    const onProgress = metered(options.onProgress);
    return supervisor.run(options.signal, (own) => {
      const start = (): Promise<T> =>
        withFallback(backends, own, (signal) => run({ ...options, signal, onProgress }));
      return method ? turnstiles[method].pass(own, start) : start();
    });
  }

  async function priceEach(contracts: Contract[], settings: Settings): Promise<PriceResult[]> {
    const { onProgress } = settings;
    const { remote } = backends;
    let done = 0;
    const advance = (by: number): void => {
      done += by;
      if (done < contracts.length - 1e-6) onProgress?.({ fraction: done / contracts.length });
    };
    if (remote) {
      const blocks = await mapConcurrently(chunksOf(contracts, CONCURRENT_CONTRACTS), REMOTE_JOBS, (own) =>
        runRemotely<PriceResult[]>(
          remote,
          "contracts",
          { contracts: own },
          { ...settings, onProgress: () => advance(own.length) },
        ),
      );
      return blocks.flat();
    }
    const isMean = settings.method === "mean";
    const known =
      isMean && backends.threadsHaveEngine
        ? await meansOnThreads(backends.cpu, contracts, settings, advance)
        : [];
    // The exact mean waits for nothing, so there is nothing to overlap.
    return mapConcurrently(contracts, isMean ? 1 : CONCURRENT_CONTRACTS, async (contract, index) => {
      if (known[index]) return known[index];
      let own = 0;
      const report: Settings["onProgress"] = ({ fraction }) => {
        advance(fraction - own);
        own = fraction;
      };
      try {
        return (await value(backends, contract, { ...settings, onProgress: onProgress && report })).result;
      } catch (error) {
        throw located(error, index);
      }
    });
  }

  /** The code for columns loads when first needed, which keeps it out of a page that never asks. */
  async function onColumns<T>(
    options: unknown = {},
    call: (calls: typeof import("./column-calls.js"), options: ColumnOptions) => Promise<T>,
  ): Promise<T> {
    const checked = parse(columnsSchema, options, "options");
    return supervised(checked, async (own) => call(await import("./column-calls.js"), own));
  }

  const engine: DisposableEngine & Internals = {
    [INTERNALS]: { backends, supervised },

    get backend(): "gpu" | "cpu" {
      return backends.main.kind;
    },
    get adapter(): string {
      return backends.main.adapter;
    },
    get fallbackReason(): string | undefined {
      return backends.fallbackReason;
    },

    async price(input, options) {
      if (hasGrid(input))
        return (await inTables([input], async ([own]) => [await engine.price(own, options)]))[0];
      const [contract, settings] = [parseContract(input), parseOptions(options)];
      const { remote } = backends;
      if (remote) return supervised(settings, (own) => runRemotely(remote, "price", { contract }, own));
      const result = await supervised(
        settings,
        async (own) => (await value(backends, contract, own)).result,
        settings.method,
      );
      const sticky = settings.greeks
        ? await stickyStrikeDelta(engine, contract, result.price, settings.signal)
        : undefined;
      return sticky === undefined ? result : { ...result, stickyStrikeDelta: sticky };
    },

    async priceAll(inputs, options) {
      if (!Array.isArray(inputs) || inputs.length > LIMITS.contracts)
        throw mustBe("contracts", inputs, `a list of at most ${LIMITS.contracts} contracts`);
      if (inputs.some(hasGrid)) return inTables(inputs as Contract[], (own) => engine.priceAll(own, options));
      const settings = parseOptions(options);
      const contracts = Array.from(inputs, (input, index) => {
        try {
          return parseContract(input);
        } catch (error) {
          throw located(error, index);
        }
      });
      const results = await supervised(settings, (own) => priceEach(contracts, own));
      settings.onProgress?.({ fraction: 1 });
      return results;
    },

    async simulate(input, options = {}) {
      if (hasGrid(input))
        return (await inTables([input], async ([own]) => [await engine.simulate(own, options)]))[0];
      const contract = parseContract(input);
      const { times = [0], paths = 0, ...rest } = parse(simulateSchema, options, "options");
      const late = times.findIndex((time) => time > contract.expiry);
      if (late >= 0) throw mustBe(`times[${late}]`, times[late], `at most the expiry, ${contract.expiry}`);
      const settings = parseOptions(rest);
      return supervised(
        settings,
        (own) => simulate(backends, contract, own, { times, paths }),
        settings.method,
      );
    },

    async impliedVolatility(input, price, options = {}) {
      for (const field of ["model", "barrier", "payoff"] as const) {
        if (input?.[field] === undefined) continue;
        throw new InputError(
          field,
          input[field],
          "is not supported by impliedVolatility, which inverts plain Black-Scholes prices: leave it out",
        );
      }
      const contract = parseContract(
        typeof input === "object" && input !== null ? { ...input, volatility: 0 } : input,
      );
      const quote = parseQuote(price);
      const checked = parse(impliedSchema, options, "options");
      return supervised(
        checked,
        async (own) =>
          (await (await import("./column-calls.js")).volatilityInLanes(backends, contract, quote, own)) ??
          (await impliedVolatility(backends.cpu.mean, contract, quote, own)).volatility,
        "mean",
      );
    },

    priceColumns: (columns, options) =>
      onColumns(options, (calls, checked) => calls.priceColumns(backends, columns, checked)),

    impliedVolatilityColumns: (columns, options) =>
      onColumns(options, (calls, checked) => calls.impliedVolatilityColumns(backends, columns, checked)),

    dispose() {
      if (!supervisor.dispose()) return;
      for (const backend of new Set([backends.main, backends.cpu])) backend.dispose();
      void backends.remote?.close();
    },

    [DISPOSE]: () => engine.dispose(),
  };
  return engine;
}
