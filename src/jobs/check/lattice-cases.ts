// Work that reaches every shader of the lattice.
import { tabulate } from "../../base/numerics/arrays.js";
import {
  lineSweep,
  type Move,
  type ShiftProcess,
  type SweepProcess,
  type TableProcess,
} from "../../compute/process/process.js";

type JumpMap = TableProcess["maps"][number];

const varying = (length: number, level: number): Float64Array =>
  tabulate(length, (i) => level * (1 + 0.5 * Math.sin(i)));

export const perNode = (length: number): SweepProcess =>
  lineSweep(length, varying(length, 0.2), varying(length, 0.15));

export const SITES = Array.from({ length: 20 }, (_, source): JumpMap => {
  return { kind: "site", rate: 1 + source, source, target: (source + 1) % 20, loss: 0.02, gain: 0.019 };
});
export const SHIFTS = [-70, -3, 1, 12].map((offset): JumpMap => ({
  kind: "band",
  rate: 1 / Math.abs(offset),
  offset,
  loss: 0.1,
  gain: 0.1,
}));
const BAND: JumpMap = {
  kind: "band",
  rate: 50,
  offset: -1,
  loss: varying(20, 0.01),
  gain: varying(20, 0.009),
};

export const table = (
  length: number,
  maps: JumpMap[],
  waiting: TableProcess["waiting"] = "fixed",
): TableProcess => ({
  kind: "table",
  length,
  maps,
  waiting,
});

export const drift = (slopingEnd: ShiftProcess["slopingEnd"]): ShiftProcess => ({
  ...{ kind: "shift", length: 30, lines: 4, slopingEnd },
  continuation: Float64Array.of(0, -0.9, -1.7),
  distances: Float64Array.of(0.3, -0.6, 4.2, -40),
  scales: Float64Array.of(1, 0.99, 1.01, 0.9),
});

export const MOVES: [name: string, process: Move["process"], steps: number][] = [
  ["a short sweep", lineSweep(64, 0.1, 0.12), 8],
  ["a sweep of five steps in strips", lineSweep(131, 0.3, 0.2), 5],
  ["a longer sweep in strips", lineSweep(200, 0.3, 0.2), 19],
  ["a sweep across blocks of random bits", lineSweep(40, 0.1, 0.1), 150],
  ["a sweep too long for tiles", lineSweep(150, 0.2, 0.2), 77],
  ["coefficients per node", perNode(90), 8],
  ["coefficients per node, too long for tiles", perNode(70), 41],
  ["rows", { ...lineSweep(64, 0, 0), lines: 5, up: varying(5, 0.3), down: varying(5, 0.2) }, 8],
  ["columns", { ...perNode(21), lines: 9, nodeStride: 9, lineStride: 1 }, 8],
  ["single-site jumps", table(20, SITES), 301],
  ["jumps and bands with exponential waits", table(20, [...SITES, BAND], "exponential"), 40.5],
  ["shifts", table(60, SHIFTS), 2],
  ["one step of shifts, by counting", table(60, SHIFTS), 1],
  ["one step of shifts on a long line", table(1100, SHIFTS), 1],
  ["a drift past the low end", drift("low"), 1],
  ["a drift past the high end", drift("high"), 1],
  ["shifts on a line too long for private memory", table(1100, SHIFTS), 3],
];

/** They share one submit. */
export const MOVES_IN_A_ROW: Move[] = [
  { process: { ...drift("low"), length: 60, lines: 1 }, steps: 1 },
  { process: lineSweep(60, 0.2, 0.1), steps: 8 },
  { process: table(60, SHIFTS), steps: 1 },
  { process: table(60, SHIFTS), steps: 2 },
  { process: perNode(60), steps: 8 },
];
