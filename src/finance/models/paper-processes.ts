// The three processes of Faller and Petruccione, as tables of maps. The paper's variables are used:
// x = ln(S/K), time σ²(T − t)/2, and Δᵢ = xᵢ₊₁ − xᵢ. docs/method.md lists the corrections.
import type { Problem } from "../contract/problem.js";
import { tabulate } from "../../base/numerics/arrays.js";
import type { BandMap, SiteMap, TableProcess } from "../../compute/process/process.js";
import { reuseBatches } from "./folded.js";
import { ONLY_ROW } from "./frame.js";
import type { Lattice } from "./model.js";

export type PaperProcessName = "uniform" | "non-uniform" | "sweep";

/** The paper's α₁, α₂ and α₃. Its uniform process is the case α₁ = α·δl², α₂ = α·δl, α₃ = α. */
export interface Alphas {
  diffusion: number;
  convection: number;
  decay: number;
}

export interface PaperSetup {
  name: PaperProcessName;
  /** A problem with constant rates and volatility. */
  problem: Omit<Problem, "rate" | "dividendYield"> & { rate: number; dividendYield: number };
  /** Spots over the strike. */
  spots: Float64Array;
  alphas: Alphas;
  waiting: TableProcess["waiting"];
}

/** The α at which a map would move all that a node holds. */
export function largestAlphas(spots: Float64Array): Alphas {
  const gap = Math.min(...gapsOf(spots));
  return { diffusion: gap ** 2, convection: gap, decay: 1 };
}

function gapsOf(spots: Float64Array): Float64Array {
  return tabulate(spots.length - 1, (i) => Math.log(spots[i + 1] / spots[i]));
}

/** The end where the option is in the money, and the one where it is worthless. */
function endsOf({ problem, spots }: PaperSetup): [number, number] {
  return problem.type === "call" ? [spots.length - 1, 0] : [0, spots.length - 1];
}

/**
 * The maps, with every α times `scale`. The two ends give but do not take. The end in the money follows
 * the forward's value; the other end is worth nothing, so its slot holds that value's stock part instead.
 */
export function paperMaps(setup: PaperSetup, scale = 1): (SiteMap | BandMap)[] {
  const { name, problem, spots } = setup;
  const [diffusion, convection, decay] = [
    setup.alphas.diffusion,
    setup.alphas.convection,
    setup.alphas.decay,
  ].map((alpha) => alpha * scale);
  const [kRate, kYield] = [problem.rate, problem.dividendYield].map(
    (rate) => (2 * rate) / problem.volatility ** 2,
  );
  const drift = kRate - kYield - 1;
  const gaps = gapsOf(spots);
  const last = spots.length - 1;
  const [moneyEnd, spareEnd] = endsOf(setup);
  const isInner = (i: number): boolean => i > 0 && i < last;
  const gapTowards = (i: number, side: number): number => gaps[side > 0 ? i : i - 1];
  const maps: (SiteMap | BandMap)[] = [];

  // Value flows to node i from its neighbour on `side`.
  const transport = (
    rate: number,
    side: number,
    loss: (i: number) => number,
    gain: (i: number) => number,
    atOnce: boolean,
  ): void => {
    const losses = tabulate(last + 1, (i) => (isInner(i) ? loss(i) : 0));
    const gains = tabulate(last + 1, (i) => (isInner(i) && i + side !== spareEnd ? gain(i) : 0));
    if (atOnce) return void maps.push({ kind: "band", rate, offset: side, loss: losses, gain: gains });
    for (let source = 0; source <= last; source++) {
      const target = Math.max(0, Math.min(last, source - side));
      maps.push({ kind: "site", rate, source, target, loss: losses[source], gain: gains[target] });
    }
  };
  // a± or r± one at a time, or t± = Σ r±.
  for (const side of [-1, 1]) {
    const gain = (i: number): number => (2 * diffusion) / ((gaps[i - 1] + gaps[i]) * gapTowards(i, side));
    transport(1 / diffusion, side, (i) => diffusion / (gaps[i - 1] * gaps[i]), gain, name === "sweep");
  }
  // b or s. A negative drift would be a negative rate, so value moves to the other neighbour.
  const share = (i: number): number => convection / gapTowards(i, drift);
  transport(Math.abs(drift) / convection, Math.sign(drift) || 1, share, share, false);
  // c, which is growth when the rate is negative.
  const shrink = (site: number, k: number): SiteMap => ({
    kind: "site",
    rate: Math.abs(k) / decay,
    source: site,
    target: site,
    loss: Math.sign(k) * decay,
    gain: 0,
  });
  for (let site = 0; site <= last; site++) maps.push(shrink(site, site === spareEnd ? kYield : kRate));
  maps.push({
    ...shrink(spareEnd, kRate - kYield),
    target: moneyEnd,
    loss: 0,
    gain: Math.sign(kRate - kYield) * decay,
  });
  return maps.filter(({ rate }) => rate > 0);
}

/** w_tot times the duration, in the paper's time, of `years`. */
export function expectedSteps(setup: PaperSetup, years: number): number {
  return (
    (paperMaps(setup).reduce((sum, { rate }) => sum + rate, 0) * setup.problem.volatility ** 2 * years) / 2
  );
}

export function paperLattice(setup: PaperSetup): Lattice {
  const { problem, spots, waiting } = setup;
  const [moneyEnd, spareEnd] = endsOf(setup);
  const sign = problem.type === "call" ? 1 : -1;
  const stockPart = (time: number): number =>
    sign * spots[moneyEnd] * Math.exp(-problem.dividendYield * (problem.expiry - time));
  const moves = reuseBatches(problem, (from, to, leastSteps) => {
    const expected = expectedSteps(setup, to - from);
    // A batch holds a whole number of fixed steps, so the α shrink to fit.
    const steps = waiting === "fixed" ? Math.max(leastSteps, Math.ceil(expected * (1 - 1e-9))) : expected;
    return [
      {
        process: {
          kind: "table",
          length: spots.length,
          maps: paperMaps(setup, expected / steps),
          waiting,
        } as const,
        steps,
      },
    ];
  });
  return {
    ...ONLY_ROW,
    shape: spots,
    numeraire: "cash",
    rowScale: () => 1,
    dropAt: () => 1,
    batch: (from, to, steps) => ({
      prepare: (curves, offset) => (curves[offset + spareEnd] = stockPart(to)),
      moves: moves(from, to, steps),
      finish: (curves, offset) => {
        curves[offset + spareEnd] = 0;
        curves[offset + moneyEnd] = Math.max(
          0,
          stockPart(from) - sign * Math.exp(-problem.rate * (problem.expiry - from)),
        );
      },
    }),
  };
}
