// Flags are the library's fields in kebab case. Their values stay text until the library checks them.
import { type Command, Option } from "commander";
import type { EventEmitter } from "node:events";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { parseTenor } from "../../base/calendar/tenor.js";
import { mustBe } from "../../base/common/errors.js";
import { kebab } from "../../base/common/format.js";
import { plainNumber } from "../../base/common/number-text.js";
import { type EngineOptions, parseEngineOptions } from "../../finance/input/engine-options.js";
import { listItems } from "../../finance/input/flat-fields.js";
import { parseOptions, type PriceOptions } from "../../finance/input/options.js";
import { MODELS } from "../../finance/models/registry.js";
import { COMMON_FIELDS, NAMED_PRODUCTS } from "../../finance/products/catalogue.js";
import { productFields } from "../../finance/products/flat-fields.js";

export type Flags = Record<string, string | boolean | undefined>;

/** By field: the placeholder of its value (in square brackets for a switch), and its help. */
export type FlagSet = Record<string, readonly [string, string]>;

export const CONTRACT_FLAGS = {
  type: ["<call|put>", "the kind of option; also C or P"],
  exercise: ["<style>", "european (default), american or bermudan"],
  spot: ["<price>", "price of the underlying"],
  strike: ["<price>", "strike"],
  expiry: ["<time>", "years, or 30d, 6w, 3m, or a date"],
  date: ["<date>", "what dates count from (default: now)"],
  rate: ["<fraction>", "continuous interest rate: 0.05 or 5%"],
  dividendYield: ["<fraction>", "continuous yield (default 0)"],
  volatility: ["<fraction>", "annual volatility: 0.2 or 20%; also --vol"],
  exerciseTimes: ["<time,…>", "for bermudan, as in 3m,6m"],
  dividends: ["<time:amount,…>", "in cash or as a share of the spot: 0.25:1.5,0.75:2%"],
  dividendModel: ["<name>", "spot (default) or escrowed"],
  underlying: ["<kind>", "spot (default) or future"],
  payoffKind: ["<kind>", "cash or asset, for a digital"],
  payoffAmount: ["<price>", "what a cash digital pays"],
  payoff: ["<json>", "the two above as one object"],
  barrierKind: ["<kind>", "down-out, up-out, down-in, up-in, double-out or double-in"],
  barrierLevel: ["<price>", "where the barrier stands"],
  barrierLower: ["<price>", "a double barrier's lower level"],
  barrierUpper: ["<price>", "its upper level"],
  barrierTimes: ["<time,…>", "watch the barrier only then"],
  barrierRebate: ["<price>", "paid on a knock-out, or if never knocked in"],
  barrier: ["<json>", "the barrier as one object"],
  model: ["<kind|json>", `${MODELS.map(({ kind }) => kind).join(", ")}; default Black-Scholes`],
  market: ["<file>", "a market from `fit` or `market`, or a bare one; flags outrank it"],
  asset: ["<name>", "which of that market's assets, if it has several"],
} as const satisfies FlagSet;

export function modelFlags(models: typeof MODELS): FlagSet {
  return Object.fromEntries(
    models
      .flatMap(({ parameters }) => Object.keys(parameters))
      .map((name) => {
        const users = models.filter(({ parameters }) => name in parameters);
        return [
          name,
          ["<number>", users.map(({ kind, parameters }) => `${kind}: ${parameters[name].about}`).join("; ")],
        ];
      }),
  );
}

export const MODEL_FLAGS = modelFlags(MODELS);

export const RUN_FLAGS: FlagSet = {
  method: ["<name>", "ensemble (default), or mean: the exact mean of the same plan"],
  process: ["<name>", "folded (default), or the paper's uniform, non-uniform, sweep"],
  tolerance: ["<price>", "total error wanted (default 1e-4 × strike)"],
  realizations: ["<count>", "default: what the tolerance needs"],
  alpha: ["<share>", "largest share of a node that a step moves"],
  nodes: ["<count>", "nodes of the grid"],
  batches: ["<count>", "restarts from the mean, and exercise dates"],
  antithetic: ["[true|false]", "run pairs with flipped bits (default for folded)"],
  seed: ["<integer>", "default 1"],
  greeks: ["[true|false]", "add vega and rho"],
  alphaDiffusion: ["<number>", "the paper's α₁"],
  alphaConvection: ["<number>", "the paper's α₂"],
  alphaDecay: ["<number>", "the paper's α₃"],
  waiting: ["<kind>", "the paper's processes: fixed (default) or exponential"],
  stepsPerBatch: ["<count>", "the paper's processes: 1 exercises after every step"],
  grid: ["<spot,…>", "non-uniform and sweep: the grid's spots"],
};

export const HEDGE_FLAGS: FlagSet = {
  rebalances: ["<count>", "default: one a trading day, or one a step of the history"],
  drift: ["<fraction>", 'the spot\'s expected growth (default: rate less yield), or "history"'],
  cost: ["<share>", "of the value traded, as in 0.1%"],
  paths: ["<count>", "default 1000000"],
  seed: RUN_FLAGS.seed,
  strategy: ["<name>", "which is `simulated` in JSON: optimal (default) or delta"],
};

export const PRODUCT_FLAGS: FlagSet = {
  kind: ["<name>", NAMED_PRODUCTS.map(({ kind }) => kind).join(", ")],
  ...Object.fromEntries(
    Object.entries(COMMON_FIELDS).map(([name, about]) => [
      name,
      [name === "paymentLag" ? "<days>" : "<name>", about],
    ]),
  ),
  ...Object.fromEntries(
    Object.entries(productFields()).map(([name, { form, about }]) => {
      const users = NAMED_PRODUCTS.filter(({ fields }) => name in fields).map(({ kind }) => kind);
      const placeholder = {
        flag: "[true|false]",
        choice: "<name>",
        numbers: "<number,…>",
        times: "<time,…>",
      }[form as string];
      return [
        name,
        [placeholder ?? `<${form}>`, users.length > 1 ? `for ${users.join(", ")}` : `${users[0]}: ${about}`],
      ];
    }),
  ),
};

export const PRODUCT_MARKET_FLAGS: FlagSet = {
  spot: ["<price,…>", "one for each asset"],
  volatility: ["<fraction,…>", "one for all assets, or one for each; also --vol"],
  dividendYield: ["<fraction,…>", "likewise (default 0)"],
  correlation: ["<number|json>", "one for all pairs, or a matrix"],
  ...pick(CONTRACT_FLAGS, "rate dividends dividendModel underlying model market"),
  assets: ["<json>", "a list of assets, each with its own model"],
  fixings: ["<json>", "past spots, as a list of { time, spot }"],
  date: ["<date>", "what dates count from (default: today)"],
};

export const SOURCE_FLAGS: FlagSet = {
  date: ["<date>", "the market's date (default: today)"],
  currency: ["<code>", "its own currency (default: that of the first curve)"],
  curve: ["<currency=file>", "a yield curve; may be repeated, as may all that take a name"],
  surface: ["<asset=file>", "a grid of implied volatilities, a chain of quotes, or a market from `fit`"],
  dividends: ["<asset=file>", "ex-dates and amounts"],
  correlation: ["<file>", "a matrix, or a row for each pair"],
  history: ["<[asset=]file>", "closes: they give spots, fixings, and the correlations that are not given"],
  spot: ["<asset=price>", "as in ABC=100,EURUSD=1.08"],
  rate: ["<currency=fraction>", "a flat rate, in place of a curve"],
  volatility: ["<asset=fraction>", "a flat volatility, in place of a surface"],
  dividendYield: ["<asset=fraction>", "a continuous yield"],
  issuer: ["<name=fraction>", 'a spread, as in "North Bank=0.8%"'],
  calendar: ["<asset=code>", "as in ABC=XNYS"],
  assetCurrency: ["<asset=code>", "for an asset in another currency"],
};

export const QUOTE_FLAGS: FlagSet = {
  curveKind: ["<kind>", "par, zero, discount or forward"],
  compounding: ["<name>", "of zero rates: continuous, annual, semiannual or simple"],
  frequency: ["<count>", "payments a year of par rates"],
  gridAxis: ["<kind>", "strike or moneyness"],
};

export const PATH_FLAGS: FlagSet = {
  tolerance: ["<price>", "total error wanted (default 5e-4 × notional, or × strike or spot)"],
  paths: ["<count>", "default: what the tolerance needs"],
  seed: RUN_FLAGS.seed,
  greeks: ["[true|false]", "add delta, gamma, vega, theta, rho and correlation"],
};

export const SHIFT_FLAGS: FlagSet = {
  spotShifts: ["<share,…>", "relative, as in -10%,0,10%; or by ticker, as in ABC=-10%/XYZ=5%"],
  volatilityShifts: ["<fraction,…>", "added, as in -5%,0,5%"],
  days: ["<count,…>", "days that pass, as in 0,7 or 0,1w"],
};

export const BOOK_FLAGS: FlagSet = {
  tolerance: ["<share>", "for each product's price, of its notional (default 1e-3)"],
  sticky: ["<name>", "what stays when a spot moves: strike (default), moneyness or table"],
  confidence: ["<share>", "of value at risk (default 99%)"],
  seed: RUN_FLAGS.seed,
};

export const ENGINE_FLAGS: FlagSet = {
  backend: ["<name>", "auto (default), prefer-gpu, gpu or cpu"],
  adapter: ["<text>", "take the adapter with this in its name"],
  threads: ["<count>", "CPU worker threads (default: one a core)"],
  simd: ["[true|false]", "false runs the CPU in plain f64"],
};

export const QUEUE_FLAGS: FlagSet = {
  queue: ["<text>", "the URL of a Redis server that workers listen at, as in redis://host:6379"],
};

export const SERVER_FLAGS: FlagSet = {
  port: ["<number>", "default 8080; 0 takes a free one"],
  host: ["<text>", "default 127.0.0.1. Any other than loopback needs MESOPRICE_TOKEN in the environment"],
  maxBody: ["<bytes>", "of a request (default 16 MiB)"],
  maxRunning: ["<count>", "jobs at once (default 8), and as many of price and implied"],
  maxWaiting: ["<count>", "jobs in line (default 256), likewise"],
  maxSeconds: ["<number>", "of one job (default 600)"],
};

export const OVERRIDE_FLAGS: FlagSet = {
  ...pick(CONTRACT_FLAGS, "spot rate dividends type underlying"),
  dividendYield: ["<fraction>", "continuous yield"],
  exercise: ["<style>", "european or american"],
  date: ["<date>", 'quote date, as in 2025-06-18 or "2025-06-18 10:30 ET"'],
  close: ["<time>", "when options expire on their last day (default 16:00), with a zone or not"],
  expiry: ["<time>", "expiry of every row: years, 30d or a date"],
};
export const READING_FLAGS: FlagSet = {
  dateOrder: ["<order>", "day-first or month-first"],
  decimal: ["<mark>", "point or comma"],
  percent: ["<columns>", "which of rate, dividend-yield, volatility are in percent, or none"],
  encoding: ["<name>", "such as windows-1250; default: detected"],
  expiryUnit: ["<unit>", "days or years, for expiries that are plain numbers"],
  column: ["<field=header>", "use this column for the field; may be repeated"],
};
export const UNIT_FLAGS: FlagSet = {
  strikeScale: ["<factor>", "multiply strikes by this, as in 0.001"],
  priceScale: ["<factor|spot>", "multiply prices by this, or by the spot"],
};
export const OUTPUT_FLAGS: FlagSet = {
  out: ["<file>", "write to this file: JSON for .json, a workbook for .xlsx, else CSV"],
  format: ["<name>", "table (default on a terminal), csv or json"],
};

export function pick(set: FlagSet, fields: string): FlagSet {
  return Object.fromEntries(fields.split(" ").map((field) => [field, set[field]]));
}

export function addFlags(command: Command, heading: string, flags: FlagSet): Command {
  for (const [field, [placeholder, help]] of Object.entries(flags)) {
    const option = new Option(`--${kebab(field)} ${placeholder}`, help).helpGroup(heading);
    // Flags that take a pair can be repeated.
    command.addOption(
      placeholder.includes("=")
        ? option.argParser((pair, earlier: string[] = []) => [...earlier, pair])
        : option,
    );
    if (field === "volatility")
      command
        .addOption(new Option(`--vol ${placeholder}`).hideHelp())
        .on("option:vol", (value: string) =>
          (command as Command & EventEmitter).emit(`option:${field}`, value),
        );
    if (placeholder[0] === "[") command.addOption(new Option(`--no-${kebab(field)}`).hideHelp());
  }
  return command;
}

/** Commas always separate on a command line, where numbers have decimal points. */
export function listOfFlag(text: string): string[] {
  return listItems(text.replace(/^\[|\]$/g, "").replaceAll(",", ";"));
}

function daysIn(text: string): number | undefined {
  const years = parseTenor(text);
  return years === undefined ? undefined : Number((DAYS_A_YEAR * years).toPrecision(12));
}

export function flagValuesOf(flags: Flags, set: FlagSet): Record<string, unknown> {
  const valueOf = (field: string, value: string | boolean): unknown => {
    const [placeholder] = set[field];
    if (typeof value === "boolean" || placeholder === "<text>") return value;
    if (placeholder.includes("…"))
      return listOfFlag(value).map(
        (item) => (field === "days" ? daysIn(item) : undefined) ?? plainNumber(item),
      );
    if (placeholder[0] !== "[") return plainNumber(value);
    if (value !== "true" && value !== "false")
      throw mustBe(field, value, "true or false, or stand last or before another flag");
    return value === "true";
  };
  return Object.fromEntries(
    Object.keys(set).flatMap((field) =>
      flags[field] === undefined ? [] : [[field, valueOf(field, flags[field])]],
    ),
  );
}

export function runOptionsOf(flags: Flags): PriceOptions {
  return parseOptions(flagValuesOf(flags, RUN_FLAGS));
}

export function engineOptionsOf(flags: Flags): EngineOptions {
  return parseEngineOptions(flagValuesOf(flags, { ...ENGINE_FLAGS, ...QUEUE_FLAGS }));
}
