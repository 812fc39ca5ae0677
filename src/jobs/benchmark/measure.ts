// The cases and the kernel timing shared by the users' benchmark and the comparison with peers.
import type { Backend } from "../../compute/backends/backend.js";
import { bestMilliseconds } from "../../base/common/timing.js";
import type { Contract } from "../../finance/models/registry.js";
import { tabulate } from "../../base/numerics/arrays.js";
import { ensembleOf } from "../../methods/lattice/plan/realizations.js";
import { curveSize, lineSweep, type Move, nodeUpdates } from "../../compute/process/process.js";
import type { Throughput } from "./report.js";

/** Longstaff and Schwartz's first case. Its value is QuantLib's, from QdFpAmericanEngine at high precision. */
export const AMERICAN_PUT = {
  type: "put",
  exercise: "american",
  spot: 36,
  strike: 40,
  expiry: 1,
  rate: 0.06,
  volatility: 0.2,
} as const satisfies Contract;
export const AMERICAN_PUT_VALUE = 4.486674;

/** Times one move from the host's side: upload, kernel, read-back and reduction. */
export async function moveThroughput(
  backend: Backend,
  move: Move,
  realizations: number,
  budget: number,
  signal?: AbortSignal,
): Promise<Throughput> {
  const nodes = curveSize(move.process);
  const ensemble = ensembleOf(realizations, true);
  const start = tabulate(ensemble.groups * nodes, (i) => 2 + Math.sin((i % nodes) / 5));
  const seconds =
    (await bestMilliseconds(
      () => backend.advance({ ...move, ensemble, key: [1, 2], curves: start.slice(), signal }),
      budget,
    )) / 1000;
  const realizationsPerSecond = realizations / seconds;
  return {
    realizations,
    nodes,
    steps: move.steps,
    nodeUpdatesPerSecond: realizationsPerSecond * nodeUpdates(move),
    realizationsPerSecond,
  };
}

export function foldedBatch(nodes: number, steps: number): Move {
  return { process: lineSweep(nodes, 0.1, 0.1), steps };
}
