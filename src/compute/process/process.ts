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

/** Any list of maps on a line. A step applies one of them, drawn by its rate. */
export interface TableProcess {
  kind: "table";
  length: number;
  /** Lines that follow each other and all take the same maps, which must then be bands. Default 1. */
  lines?: number;
  maps: readonly (SiteMap | BandMap)[];
  /** With `exponential`, a move's `steps` is the expected count and need not be whole. */
  waiting: "fixed" | "exponential";
}

/**
 * One map, and so nothing random: line j becomes scales[j] × θ(x + distances[j]), by cubic interpolation.
 * Lines follow each other, and distances are in nodes.
 */
export interface ShiftProcess {
  kind: "shift";
  length: number;
  lines: number;
  distances: Float64Array;
  scales: Float64Array;
  /** Past this end a line goes on by `continuation[nodes]` times its last difference; past the other it is flat. */
  slopingEnd: "low" | "high";
  continuation: Float64Array;
}

export type Process = SweepProcess | TableProcess | ShiftProcess;

/** What a realization does between two restarts. */
export interface Move {
  process: Process;
  steps: number;
}

export function curveSize(process: Process): number {
  return process.length * (process.lines ?? 1);
}

/** Views of a table's curve, one for each line. */
export function linesOf({ length, lines = 1 }: TableProcess, curve: Float64Array): Float64Array[] {
  return lines === 1
    ? [curve]
    : Array.from({ length: lines }, (_, line) => curve.subarray(line * length, (line + 1) * length));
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

const tableUpdates = perProcess(({ maps, length, lines = 1 }: TableProcess): number => {
  const total = maps.reduce((sum, map) => sum + map.rate, 0);
  return maps.reduce((sum, map) => sum + (map.rate / total) * (map.kind === "site" ? 1 : lines * length), 0);
});

/** Expected node updates when one realization makes this move. */
export function nodeUpdates({ process, steps }: Move): number {
  if (process.kind === "shift") return 0;
  return steps * (process.kind === "sweep" ? curveSize(process) : tableUpdates(process));
}

/** A table whose maps are θᵢ += gain × (θᵢ₊offset − θᵢ), in increasing order of offset. */
export interface Jumps {
  table: TableProcess;
  offsets: Int32Array;
  gains: Float64Array;
}

const asJumps = perProcess((table: TableProcess): Jumps | undefined => {
  const maps = table.maps
    .filter((map) => map.kind === "band")
    .filter(({ gain, loss }) => typeof gain === "number" && gain === loss);
  const offsets = Int32Array.from(maps, ({ offset }) => offset);
  const isOrdered = offsets.every((offset, k) => k === 0 || offset > offsets[k - 1]);
  if (table.waiting !== "fixed" || maps.length < table.maps.length || !isOrdered) return undefined;
  return { table, offsets, gains: Float64Array.from(maps, ({ gain }) => gain as number) };
});

/** After one step of jumps, the realizations' sum depends only on how often each jump was drawn. */
export function jumpsOf({ process, steps }: Move): Jumps | undefined {
  return process.kind === "table" && steps === 1 ? asJumps(process) : undefined;
}

/** Measured cost of a table's update in sweep updates: it goes through memory, not registers. */
const TABLE_COST = 25;
/** The same for drawing one jump and counting it. */
const COUNT_COST = 100;

/** The cost of a move in sweep updates, for budgets and progress. */
export function costOf(move: Move): number {
  if (jumpsOf(move)) return COUNT_COST;
  return nodeUpdates(move) * (move.process.kind === "sweep" ? 1 : TABLE_COST);
}
