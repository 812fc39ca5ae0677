// A process is data: linear maps with constant rates. Back ends know this much, and no finance.

/**
 * Two maps of equal rate that act on every node of every line at once:
 * θᵢ += upᵢ·(θᵢ₊₁ − θᵢ), or θᵢ += downᵢ·(θᵢ₋₁ − θᵢ). One random bit picks between them.
 */
export interface SweepProcess {
  kind: "sweep";
  /** Nodes in a line. */
  length: number;
  /** Lines in a curve. They do not interact, and all follow the same random bits. */
  lines: number;
  nodeStride: number;
  lineStride: number;
  /**
   * `line`: one coefficient for each line, whose two end nodes stay as they are.
   * `node`: one for each node, shared by all lines; an end node takes only from inside.
   */
  varies: "line" | "node";
  up: Float64Array;
  down: Float64Array;
}

/** With v = θ_source: θ_source −= loss·v, then θ_target += gain·v. */
export interface SiteMap {
  kind: "site";
  rate: number;
  source: number;
  target: number;
  loss: number;
  gain: number;
}

/** θᵢ += gainᵢ·θᵢ₊offset − lossᵢ·θᵢ for all i at once. Beyond its ends the curve is constant. */
export interface BandMap {
  kind: "band";
  rate: number;
  offset: number;
  loss: number | Float64Array;
  gain: number | Float64Array;
}

/** Any list of maps on one line. A step applies one of them, drawn by its rate. */
export interface TableProcess {
  kind: "table";
  length: number;
  maps: readonly (SiteMap | BandMap)[];
  /** With `exponential`, a move's `steps` is the expected count and need not be whole. */
  waiting: "fixed" | "exponential";
}

export type Process = SweepProcess | TableProcess;

/** What a realization does between two restarts. */
export interface Move {
  process: Process;
  steps: number;
}

export function curveSize(process: Process): number {
  return process.kind === "sweep" ? process.length * process.lines : process.length;
}

export function lineSweep(
  length: number,
  up: number | Float64Array,
  down: number | Float64Array,
): SweepProcess {
  const listed = (value: number | Float64Array): Float64Array =>
    typeof value === "number" ? new Float64Array(1).fill(value) : value;
  const varies = typeof up === "number" ? "line" : "node";
  return {
    kind: "sweep",
    length,
    lines: 1,
    nodeStride: 1,
    lineStride: length,
    varies,
    up: listed(up),
    down: listed(down),
  };
}

/** Caches what is derived from a process, for as long as the process lives. */
export function perProcess<P extends Process, T>(derive: (process: P) => T): (process: P) => T {
  const cache = new WeakMap<P, T>();
  return (process) => {
    if (!cache.has(process)) cache.set(process, derive(process));
    return cache.get(process) as T;
  };
}

const tableUpdates = perProcess(({ maps, length }: TableProcess): number => {
  const total = maps.reduce((sum, map) => sum + map.rate, 0);
  return maps.reduce((sum, map) => sum + (map.rate / total) * (map.kind === "site" ? 1 : length), 0);
});

/** Expected node updates when one realization makes this move. */
export function nodeUpdates({ process, steps }: Move): number {
  return steps * (process.kind === "sweep" ? curveSize(process) : tableUpdates(process));
}

/** Measured cost of a table's update in sweep updates: it goes through memory, not registers. */
const TABLE_COST = 25;

/** The cost of a move in sweep updates, for budgets and progress. */
export function costOf(move: Move): number {
  return nodeUpdates(move) * (move.process.kind === "sweep" ? 1 : TABLE_COST);
}
