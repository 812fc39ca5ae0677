import { markdownTable, significant } from "../common/format.js";
import type { EngineOptions } from "../input/engine-options.js";
import type { Progress } from "../input/options.js";

export interface BenchmarkOptions extends EngineOptions {
  /** About how long to measure. Default 30. */
  seconds?: number;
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
}

export interface BenchmarkReport {
  backends: BackendReport[];
  /** Why there is no GPU section, if there is none. */
  notes: string[];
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
  ];
}

export function benchmarkToMarkdown(report: BenchmarkReport): string {
  return `${["# mesoprice benchmark", ...report.notes, ...report.backends.flatMap(backendToMarkdown)].join("\n\n")}\n`;
}
