import * as z from "zod/mini";
import { InputError } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Progress } from "../../base/common/progress.js";
import {
  flag,
  increasing,
  listOf,
  oneOf,
  parse,
  positiveUpTo,
  record,
  wholeIn,
} from "../../base/common/schemas.js";
import type { PaperProcessName } from "../models/paper-processes.js";

export type Method = "ensemble" | "mean";
export type ProcessName = "folded" | PaperProcessName;

/** How to price. With none, the engine chooses whatever meets the default tolerance. */
export interface PriceOptions {
  /** `ensemble` (default) simulates; `mean` is the exact mean of the same plan. */
  method?: Method;
  /** `folded` (default), or one of the paper's three. */
  process?: ProcessName;
  /** The total error wanted, in price units. Default 1e-4 × strike, or 5e-4 × strike with two factors. */
  tolerance?: number;
  realizations?: number;
  /** The largest share of a node's value that one step moves. */
  alpha?: number;
  nodes?: number;
  batches?: number;
  /** Default true for `folded`, false otherwise. */
  antithetic?: boolean;
  /** Default 1. */
  seed?: number;
  /** Adds vega and rho, which cost four more runs. */
  greeks?: boolean;
  /** With `false` the result's curve has today's spot alone, and `mean` prices a plain call or put several times as fast. */
  curve?: boolean;
  /** The paper's processes: its α₁, α₂ and α₃, in its own units. */
  alphaDiffusion?: number;
  alphaConvection?: number;
  alphaDecay?: number;
  /** The paper's processes: steps of 1/w_tot (default), or exponential waiting times. */
  waiting?: "fixed" | "exponential";
  /** The paper's processes: 1 exercises after every step, as the paper does. */
  stepsPerBatch?: number;
  /** `non-uniform` and `sweep`: the spots of the grid, in increasing order. */
  grid?: readonly number[];
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export type Settings = PriceOptions &
  Required<Pick<PriceOptions, "method" | "process" | "antithetic" | "seed">>;

const isSignal = (value: unknown): boolean => typeof (value as AbortSignal)?.throwIfAborted === "function";

export const optionFields = {
  method: z.optional(oneOf(["ensemble", "mean"])),
  process: z.optional(oneOf(["folded", "uniform", "non-uniform", "sweep"])),
  tolerance: z.optional(positiveUpTo(LIMITS.money, " (in price units)")),
  realizations: z.optional(wholeIn(2, LIMITS.realizations)),
  alpha: z.optional(positiveUpTo(1, " (more would move more than a node holds)")),
  nodes: z.optional(wholeIn(8, LIMITS.nodes)),
  batches: z.optional(wholeIn(1, LIMITS.batches)),
  antithetic: z.optional(flag),
  seed: z.optional(wholeIn(0, Number.MAX_SAFE_INTEGER)),
  greeks: z.optional(flag),
  curve: z.optional(flag),
  alphaDiffusion: z.optional(positiveUpTo(1)),
  alphaConvection: z.optional(positiveUpTo(1)),
  alphaDecay: z.optional(positiveUpTo(1)),
  waiting: z.optional(oneOf(["fixed", "exponential"])),
  stepsPerBatch: z.optional(wholeIn(1, LIMITS.steps)),
  grid: z.optional(increasing(listOf(positiveUpTo(LIMITS.money), 8, LIMITS.nodes, "spots"))),
  signal: z.optional(z.custom<AbortSignal>(isSignal, { error: "an AbortSignal" })),
  onProgress: z.optional(
    z.custom<(progress: Progress) => void>((value) => typeof value === "function", { error: "a function" }),
  ),
};
const optionsSchema = record(optionFields);

const PAPER_ONLY = ["alphaDiffusion", "alphaConvection", "alphaDecay", "stepsPerBatch", "grid"] as const;

export function parseOptions(input: unknown = {}): Settings {
  const options = parse(optionsSchema, input, "options");
  const { method = "ensemble", process = "folded", seed = 1 } = options;
  const settings = {
    ...options,
    method,
    process,
    seed,
    antithetic: options.antithetic ?? process === "folded",
  };
  checkCombination(settings);
  return settings;
}

function checkCombination(settings: Settings): void {
  const refuse = (field: keyof Settings, problem: string): never => {
    throw new InputError(field, settings[field], problem);
  };
  if (settings.process === "folded") {
    const misplaced = PAPER_ONLY.find((field) => settings[field] !== undefined);
    const field = misplaced ?? (settings.waiting === "exponential" ? "waiting" : undefined);
    if (field)
      refuse(field, `belongs to the paper's processes: set process to uniform, non-uniform or sweep`);
  }
  if (settings.grid && settings.process === "uniform") {
    refuse("grid", 'cannot be chosen for the uniform process: set process to "non-uniform" or "sweep"');
  }
  if (settings.grid && settings.nodes !== undefined && settings.nodes !== settings.grid.length) {
    refuse("nodes", `contradicts grid, which has ${settings.grid.length} spots: leave it out`);
  }
  if (settings.stepsPerBatch !== undefined && settings.batches !== undefined) {
    refuse("stepsPerBatch", "and batches set the same thing: give only one");
  }
  if (settings.antithetic && settings.realizations !== undefined && settings.realizations < 4) {
    refuse("realizations", "must be at least 4 in antithetic pairs, since an error bar needs two pairs");
  }
}
