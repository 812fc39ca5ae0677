// The fifth figure: time against error, beside standard Monte Carlo on the same adapter.
import { significant } from "../../base/common/format.js";
import { millisecondsOf } from "../../base/common/timing.js";
import type { PriceOptions } from "../../finance/input/options.js";
import { applyStencil, valueStencil } from "../../base/numerics/interpolation.js";
import type { Estimate } from "../../base/numerics/statistics.js";
import { type MonteCarloOptions, standardMonteCarlo } from "./asset-monte-carlo.js";
import {
  ERROR_SPOTS,
  exactCall,
  type Findings,
  type Laboratory,
  rootMeanSquare,
  scaled,
  SHORT_CALL,
} from "./setting.js";

interface Contender {
  label: string;
  sizes: number[];
  run(size: number, seed: number): Promise<Estimate[]>;
}

const SWEEP = "Sweep process";
const FOLDED = "Folded process";
const fourfold = (first: number): number[] => [first, 4 * first, 16 * first, 64 * first];

function contenders({ engine, backends }: Laboratory): Contender[] {
  const master = (label: string, first: number, options: PriceOptions): Contender => ({
    label,
    sizes: fourfold(first),
    run: async (realizations, seed) => {
      const { spots, prices, standardErrors } = (
        await engine.price(SHORT_CALL, { ...options, realizations, seed })
      ).curve;
      const at = (spot: number, values: number[]): number =>
        applyStencil(valueStencil(spots, spot), Float64Array.from(values));
      return ERROR_SPOTS.map((spot) => ({ mean: at(spot, prices), standardError: at(spot, standardErrors) }));
    },
  });
  const grid = Array.from({ length: 53 }, (_, i) => 20 + 2.5 * i);
  const ours = [
    master(SWEEP, 64, {
      process: "sweep",
      grid,
      alphaDiffusion: 2e-5,
      alphaConvection: 2e-3,
      alphaDecay: 2e-2,
    }),
    master(FOLDED, 256, {}),
  ];
  const { main } = backends;
  if (main.kind === "cpu") return ours;
  const standard = (label: string, first: number, options: Partial<MonteCarloOptions>): Contender => ({
    label,
    sizes: fourfold(first),
    run: (paths, seed) => standardMonteCarlo(main, SHORT_CALL, ERROR_SPOTS, { ...options, paths, seed }),
  });
  return [
    ...ours,
    standard("Monte Carlo, 100 steps", 1024, { steps: 100 }),
    standard("Monte Carlo, 8 steps", 4096, { steps: 8 }),
    standard("Monte Carlo, exact", 16384, {}),
    standard("Exact, shared paths", 262144, { shared: true }),
  ];
}

export async function timeAgainstError(laboratory: Laboratory): Promise<Findings> {
  const repeats = scaled(laboratory, 4, 1);
  const runs: { label: string; size: number; seconds: number; error: number; sampling: number }[] = [];
  const all = contenders(laboratory);
  for (const contender of all) {
    await contender.run(contender.sizes[0], 0);
    for (const size of contender.sizes.slice(0, scaled(laboratory, 4, 2))) {
      const estimates: Estimate[] = [];
      let milliseconds = Infinity;
      for (let seed = 1; seed <= repeats; seed++) {
        milliseconds = Math.min(
          milliseconds,
          await millisecondsOf(async () => estimates.push(...(await contender.run(size, seed + size)))),
        );
      }
      const error = rootMeanSquare(
        estimates.map(
          ({ mean }, at) => mean - exactCall(ERROR_SPOTS[at % ERROR_SPOTS.length], SHORT_CALL.expiry),
        ),
      );
      runs.push({
        label: contender.label,
        size,
        seconds: milliseconds / 1000,
        error,
        sampling: rootMeanSquare(estimates.map(({ standardError }) => standardError)),
      });
    }
  }
  // Time × variance is the time to a given sampling error. The largest run has the least overhead in it.
  const effortOf = (label: string): number =>
    runs
      .filter((run) => run.label === label)
      .map(({ seconds, sampling }) => seconds * sampling ** 2)
      .at(-1);
  const rivals = all.slice(2).map(({ label }) => label);
  const against = (own: string): string =>
    rivals.map((label) => `${significant(effortOf(label) / effortOf(own), 2)}× (${label})`).join(", ");
  const beaten = rivals.filter((label) => effortOf(label) >= 2 * effortOf(SWEEP));
  let verdict =
    beaten.length === 0 ? "Fails against every baseline here." : `Holds only against: ${beaten.join("; ")}.`;
  if (beaten.length === rivals.length) verdict = rivals.length > 0 ? "Holds." : "Not measured.";
  const measured = `Speed at equal sampling error, as a multiple of the baseline's. Sweep process: ${against(SWEEP)}. Folded process: ${against(FOLDED)}.`;
  return {
    figures: [
      {
        name: "figure-5-time-against-error",
        chart: {
          title: "5. Time against error, beside standard Monte Carlo",
          subtitle: `European call at 16 spots, T = 1, on ${laboratory.engine.adapter}.`,
          x: { label: "Root-mean-square error ε against Black-Scholes", log: true },
          y: { label: "Seconds", log: true },
          series: all.map(({ label }) => ({
            label,
            marks: "line and dots",
            points: runs.filter((run) => run.label === label).map(({ error, seconds }) => [error, seconds]),
          })),
        },
        caption:
          "Lower left is better. The baselines use antithetic pairs and keep their state in registers. The first three simulate each spot on its own, as the paper's baseline does; the last scales one path to all spots. A curve turns upward where its systematic error takes over, and 8 Euler steps have about the sweep grid's.",
        table: {
          columns: ["method", "samples", "seconds", "error", "samplingError"],
          rows: runs.map(({ label, size, seconds, error, sampling }) => [
            label,
            size,
            seconds,
            error,
            sampling,
          ]),
        },
      },
    ],
    claims: [
      {
        claim: "The method is about twice as fast as standard Monte Carlo",
        measured: rivals.length > 0 ? measured : "The baselines are WGSL kernels, and there is no adapter.",
        verdict,
      },
    ],
  };
}
