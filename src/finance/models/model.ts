// What a model gives the planner and the batch loop. Models know finance, and no GPU.
import type { BlackScholesInputs } from "../closed-form/black-scholes.js";
import type { Escrow } from "../contract/dividends.js";
import type { Problem } from "../contract/problem.js";
import type { Stencil } from "../../base/numerics/interpolation.js";
import type { Move } from "../../compute/process/process.js";
import type { Exponent } from "./exponent.js";
import type { LawUnder } from "./jump-law.js";
import type { PathAsset, PathModel } from "./path-model.js";

/** The most moves in one batch. */
export const MOVES_A_BATCH = 16;
/** Of those, the most that are sweeps. */
export const MOST_SWEEPS_A_BATCH = 5;

/** One batch, backwards in time: random moves, then the deterministic rest on the host. */
export interface Batch {
  prepare?: (curves: Float64Array, offset: number) => void;
  moves: readonly Move[];
  /** How many of the last moves are jumps, which can carry the spot across a barrier. */
  jumps?: number;
  /** Discounts, and sets the edges of the curve at `offset`. */
  finish?: (curves: Float64Array, offset: number) => void;
}

/** Rows of nodes, stored row after row. Node i of row j stands at the spot rowScale(j, t) × shape[i]. */
export interface Lattice {
  /** Increasing. */
  shape: Float64Array;
  /** One for each level of the second factor, or 1. */
  rows: number;
  /** With `stock` the curve holds value / spot, which keeps a call's bounded. */
  numeraire: "cash" | "stock";
  /** The end node, if the grid is laid out to stand on the problem's one continuous barrier. */
  barrierNode?: number;
  /** What is added to a node to give the spot, under escrowed dividends. */
  escrow?: Escrow;
  /** Just after any dividend at `time`. */
  rowScale(row: number, time: number): number;
  /** The mix of rows that stands for today's level of the second factor. */
  todaysRows(time: number): Stencil;
  /** The share by which the grid drops with the dividend at `time`. */
  dropAt(time: number): number;
  /** The coefficients of its moves are good until the next call. */
  batch(from: number, to: number, steps: number): Batch;
}

export interface Grid {
  /** Distance of nodes in ln S, in units of `Dynamics.deviation`. */
  spacing: number;
  /** The spacing in ln S is halved this many times. */
  zoom: number;
  /** Exactly this many nodes in a row; `filled` rounds up to what the kernels process anyway. */
  nodes: number | "filled" | "least";
}

/** A model applied to one problem. */
export interface Dynamics {
  /** The scale in ln S on which the value bends; σ√T under Black-Scholes. */
  deviation: number;
  /** The extent of a row, in deviations. */
  width: number;
  /** The coarsest spacing at which rates stay non-negative, if there is one. */
  coarsest?: number;
  /** Batches that something other than diffusion needs, such as frequent jumps. */
  leastBatches?: number;
  /** Set if the grid keeps a node on a continuous barrier, where that matters most. */
  isPinned?: boolean;
  /** Set if the error swings with where the nodes fall, as with a mirrored barrier or a volatility's sharp bends. */
  swings?: boolean;
  /** How far apart the planner compares its extrapolations, in nodes. Default 1. */
  probeReach?: number;
  /** The error that no refinement shows, such as that of cutting off fat tails, as a share of the strike. */
  tailError?: number;
  /** α × steps over the whole life at this spacing: the least number of steps that is stable. */
  load(spacing: number): number;
  /** The part of that which the number of batches must make up for, if a batch can take the rest in more moves. */
  batchLoad?: (spacing: number) => number;
  lattice(grid: Grid): Lattice;
}

/** `min` is allowed itself and `above` is not. `example` is a typical value, for forms and help. */
export type ParameterRange = { about: string; max: number; example: number } & (
  { min: number } | { above: number }
);

/** A model's parameters by name, with the contract's `volatility` if it uses that. */
export type Numbers = Record<string, number>;

/** What a fit needs to know of a model. */
export interface Calibration {
  /** Where each parameter is sought. One that is positive throughout is sought on a logarithmic scale. */
  ranges: Record<string, readonly [low: number, high: number]>;
  /** Where the search starts, from the variance a year at the money at the first expiry and at the last. */
  starts(first: number, last: number): Numbers[];
  /** With fewer, quotes cannot tell its parameters apart. */
  leastExpiries?: number;
}

export interface Model<Kind extends string = string, Name extends string = string> {
  kind: Kind;
  title: string;
  parameters: Record<Name, ParameterRange>;
  /** Whether the contract's `volatility` is needed. If not it must be absent, unless the model `takesLeverage`. */
  usesVolatility: boolean;
  /** Set if a `volatility` beside it makes it local-stochastic. */
  takesLeverage?: boolean;
  /** A parameter that may be a term structure. */
  termParameter?: NoInfer<Name>;
  factors: 1 | 2;
  /** Set when rates are random, so that early exercise can pay whatever today's rate is. */
  randomRates?: boolean;
  /** Absent if it has no lattice, and runs on paths alone. */
  dynamics?(problem: Problem, parameters: Record<Name, number>): Dynamics;
  paths(parameters: Record<Name, number>, asset: PathAsset): PathModel;
  /** Absent if it has none in closed form. */
  exponent?(parameters: Record<NoInfer<Name> | "volatility", number>, expiry: number): Exponent;
  /** Set if it can be fitted to quotes through its exponent. */
  calibration?: Calibration;
  /** A European's price in closed form, for comparisons. */
  european?(inputs: Required<BlackScholesInputs>, parameters: Record<Name, number>): number;
  /** Set if it is Black-Scholes with these jumps, so that its returns are independent, as a hedge needs. */
  jumpsAlone?(parameters: Record<Name, number>): LawUnder;
  /** E[Sⁿ] is finite only while n is below this parameter. */
  upTailParameter?: NoInfer<Name>;
  /** For a model with its own variance: the parameter that vega moves the square root of. */
  varianceParameter?: NoInfer<Name>;
}

export function defineModel<const Kind extends string, Name extends string>(
  model: Model<Kind, Name>,
): Model<Kind, Name> {
  return model;
}
