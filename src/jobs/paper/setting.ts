// The paper's parameters, and what its experiments have in common.
import type { Backends } from "../../engine/backends.js";
import type { Engine } from "../../engine/engine-type.js";
import { blackScholesFormula } from "../../finance/closed-form/black-scholes.js";
import { problemsOf } from "../../finance/contract/problem.js";
import { parseOptions, type PriceOptions } from "../../finance/input/options.js";
import type { PaperSetup } from "../../finance/models/paper-processes.js";
import type { Contract } from "../../finance/models/registry.js";
import { paperSetup } from "../../methods/lattice/plan/paper-plan.js";
import type { Chart } from "./svg-chart.js";

export const CALL = { type: "call", spot: 60, strike: 60, expiry: 10, rate: 0.06, volatility: 0.2 } as const;
export const AMERICAN_CALL = { ...CALL, exercise: "american", rate: 0.07, dividendYield: 0.1 } as const;
/** The paper gives no expiry for its error and timing figures. */
export const SHORT_CALL = { ...CALL, expiry: 1 } as const;

/** Uniform in S, and twice as wide as what is plotted. */
export const GRID = Array.from({ length: 48 }, (_, i) => 5 * (i + 1));
export const PLOTTED_UP_TO = 120;
/** The spots over which ε is taken. */
export const ERROR_SPOTS = GRID.slice(5, 21);

export interface Laboratory {
  engine: Engine;
  backends: Backends;
  /** Scales the realizations and repeats; 1 for the full experiments. */
  effort: number;
}

export interface Figure {
  /** The files' name. */
  name: string;
  chart: Chart;
  caption: string;
  table: { columns: string[]; rows: (string | number)[][] };
}

export interface Claim {
  claim: string;
  measured: string;
  verdict: string;
}

export interface Findings {
  figures?: Figure[];
  claims?: Claim[];
}

/** The α of the paper's fourth figure keep the proportions 1 : 100 : 1000. */
export function sweepOptions(alphaDiffusion: number): PriceOptions {
  return {
    process: "sweep",
    grid: GRID,
    alphaDiffusion,
    alphaConvection: 100 * alphaDiffusion,
    alphaDecay: 1000 * alphaDiffusion,
  };
}

export function setupOf(contract: Contract, options: PriceOptions): PaperSetup {
  return paperSetup(problemsOf(contract)[0], parseOptions(options), contract.strike);
}

export function exactCall(spot: number, expiry: number): number {
  return blackScholesFormula({ ...CALL, spot, expiry }).price;
}

export function rootMeanSquare(values: readonly number[]): number {
  return Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);
}

export function scaled({ effort }: Laboratory, count: number, least: number): number {
  return Math.max(least, Math.round(count * effort));
}
