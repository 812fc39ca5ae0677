import { markdownTable, significant } from "../../base/common/format.js";
import type { Progress } from "../../base/common/progress.js";
import type { EngineOptions } from "../../finance/input/engine-options.js";

/** How long `runBenchmark` measures, and on which engine. */
export interface BenchmarkOptions extends EngineOptions {
  /** About how long to measure. Default 30. */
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
}

/** What `runBenchmark` measured, for each back end. */
export interface BenchmarkReport {
  backends: BackendReport[];
  /** Why there is no GPU section, if there is none. */
  notes: string[];
}

function workloadToMarkdown(workload?: WorkloadReport): string[] {
  if (!workload)
    return [
      "Early exercise on five Heston assets was not measured. It takes minutes on a CPU: ask for it with `workload`.",
    ];
  const { assets, paths, dates, price, bounds, greeks, milliseconds, compileMilliseconds } = workload;
  return [
    `A best-of call with early exercise on ${assets} Heston assets, with ${paths.toLocaleString("en-US")} paths of ${dates} steps. This has the shape of STAC-A2, but it is not that benchmark:`,
    markdownTable(
      ["price", "lower bound", "upper bound", "Greeks", "seconds", "seconds to compile"],
      [
        [
          ...[price, bounds.lower, bounds.upper].map((value) => value.toFixed(3)),
          greeks,
          significant(milliseconds / 1000),
          significant(compileMilliseconds / 1000),
        ],
      ],
    ),
  ];
}

function backendToMarkdown(report: BackendReport): string[] {
  const count = (value: number): string => value.toLocaleString("en-US");
  const billions = (value: number): string => significant(value / 1e9);
  const throughput = (rows: Throughput[]): string =>
    markdownTable(
      ["realizations", "nodes", "steps", "10⁹ node updates/s", "10⁶ realizations/s"],
      rows.map((row) => [
        count(row.realizations),
        row.nodes,
        row.steps,
        billions(row.nodeUpdatesPerSecond),
        significant(row.realizationsPerSecond / 1e6),
      ]),
    );
  const phases = report.backend === "gpu" ? (["kernel", "reduction", "readBack", "host"] as const) : [];
  const prices = markdownTable(
    [
      "realizations",
      "ms",
      "standard error",
      "10⁹ node updates/s",
      ...phases.map((phase) => phase.replace("B", "-b")),
    ],
    report.prices.map((row) => [
      ...[
        count(row.realizations),
        significant(row.milliseconds),
        significant(row.standardError, 2),
        billions(row.nodeUpdatesPerSecond),
      ],
      ...phases.map((phase) => `${Math.round(100 * (row.shares?.[phase] ?? 0))}%`),
    ]),
  );
  const errors = markdownTable(
    ["tolerance", "ms", "realizations", "error estimate", "true error"],
    report.timeToError.map((row) => [
      significant(row.tolerance),
      significant(row.milliseconds),
      count(row.realizations),
      significant(row.errorEstimate, 2),
      significant(row.error, 2),
    ]),
  );
  const caveat = report.software
    ? " This adapter is emulated on the CPU; these are not the figures of a GPU."
    : "";
  return [
    `## ${report.backend === "gpu" ? "WebGPU" : "CPU"}: ${report.adapter}`,
    `Compile time: ${significant(report.compileMilliseconds)} ms.${caveat}`,
    ...[
      "One batch, against realizations:",
      throughput(report.byRealizations),
      "One batch, against nodes:",
      throughput(report.byNodes),
    ],
    ...["The whole American put:", prices, "Time to a given error on it:", errors],
    `Americans in columns, ${count(report.columns.rows)} at a time:`,
    markdownTable(
      ["contracts/s", "volatilities/s"],
      [[significant(report.columns.contractsPerSecond), significant(report.columns.volatilitiesPerSecond)]],
    ),
    ...workloadToMarkdown(report.workload),
  ];
}

/** The report as the tables that `mesoprice bench` prints. */
export function benchmarkToMarkdown(report: BenchmarkReport): string {
  return `${["# mesoprice benchmark", ...report.notes, ...report.backends.flatMap(backendToMarkdown)].join("\n\n")}\n`;
}
