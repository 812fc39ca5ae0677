import type { Progress } from "../../base/common/progress.js";
import type { EngineOptions } from "../../finance/input/engine-options.js";

/** How long `runBenchmark` measures, and on which engine. */
export interface BenchmarkOptions extends EngineOptions {
  /** About how long to measure. Default 30. From 5 on it adds the fixed workloads, which take as long as they need. */
  seconds?: number;
  /** Adds early exercise on five Heston assets, with all Greeks. Default: on a hardware GPU only, as a CPU takes minutes. */
  workload?: boolean;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** One batch of the folded process. Updates in the overlap of strips are not counted. */
export interface Throughput {
  realizations: number;
  nodes: number;
  steps: number;
  nodeUpdatesPerSecond: number;
  /** Realizations advanced through the batch. */
  realizationsPerSecond: number;
}

/** A whole price of the American put. */
export interface TimedPrice {
  realizations: number;
  milliseconds: number;
  standardError: number;
  errorEstimate: number;
  /** Against the true value. */
  error: number;
  nodeUpdatesPerSecond: number;
  realizationsPerSecond: number;
  /** Shares of the time, summing to 1; on a GPU only. */
  shares?: Record<"kernel" | "reduction" | "readBack" | "host", number>;
}

/** Whole calls on columns of distinct Americans, with checking and refinement. */
export interface ColumnRates {
  rows: number;
  contractsPerSecond: number;
  volatilitiesPerSecond: number;
}

/** One run of a workload in the shape of STAC-A2. It is not that benchmark, and its figures cannot be compared with that one's. */
export interface WorkloadReport {
  assets: number;
  paths: number;
  /** Steps, on each of which the option can be exercised. */
  dates: number;
  price: number;
  bounds: { lower: number; upper: number };
  /** How many were found. */
  greeks: number;
  compileMilliseconds: number;
  milliseconds: number;
}

/** One fixed workload, which is the same on every back end and machine. */
export interface Headline {
  name: string;
  /** Figures of one name and version can be compared. */
  version: number;
  /** What `perSecond` counts. */
  unit: string;
  /** The median of the repeats. */
  perSecond: number;
  /** Half the range of the repeats, as a share of the median. */
  spread: number;
  repeats: number;
  answer: number;
  /** Whether every repeat's answer was within its bound of a known value. */
  isRight: boolean;
}

/** Where a report was made. */
export interface Machine {
  version: string;
  date: string;
  system: string;
  processor: string;
  cores: number;
  runtime: string;
  adapter: string;
  /** True unless the adapter is a hardware GPU. */
  software: boolean;
  driver: string;
  /** The load average before the run, where the system tells it. */
  load?: number;
}

export interface BackendReport {
  backend: "gpu" | "cpu";
  adapter: string;
  /** True for a CPU that emulates a GPU: its figures say nothing about real GPUs. */
  software: boolean;
  compileMilliseconds: number;
  byRealizations: Throughput[];
  byNodes: Throughput[];
  prices: TimedPrice[];
  columns: ColumnRates;
  timeToError: (TimedPrice & { tolerance: number })[];
  workload?: WorkloadReport;
  /** Absent if `seconds` is below 5. */
  headlines?: Headline[];
}

/** What `runBenchmark` measured, for each back end. */
export interface BenchmarkReport {
  backends: BackendReport[];
  /** Why there is no GPU section, if there is none, and why a figure may not be trusted. */
  notes: string[];
  /** Only reports of earlier releases lack it. */
  machine?: Machine;
}

export function machineLines(machine: Machine): string {
  const { version, date, system, processor, cores, runtime, adapter, driver, load } = machine;
  return [
    `mesoprice ${version}, ${date.slice(0, 16).replace("T", " ")} UTC`,
    `${system}, ${runtime}`,
    `processor: ${processor}, ${cores} cores${load === undefined ? "" : `, load ${load.toFixed(2)}`}`,
    `adapter: ${adapter}`,
    `driver: ${driver}`,
  ]
    .map((line) => `- ${line}`)
    .join("\n");
}
