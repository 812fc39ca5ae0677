// A benchmark as the tables that the command line prints.
import { markdownTable, significant } from "../../base/common/format.js";
import { compareBenchmarks } from "./compare.js";
import {
  type BackendReport,
  type BenchmarkReport,
  type Headline,
  machineLines,
  type Throughput,
  type WorkloadReport,
} from "./report.js";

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

const rateOf = ({ perSecond, spread, unit }: Headline): string =>
  `${Number(perSecond.toPrecision(3)).toLocaleString("en-US")} ${unit}/s ± ${Math.round(100 * spread)}%`;

function headlinesToMarkdown({ backends }: BenchmarkReport): string[] {
  const rows = backends.flatMap(({ backend, headlines = [] }) =>
    headlines.map((each) => [
      ...[`${each.name}, v${each.version}`, backend, rateOf(each), each.repeats],
      each.isRight ? "right" : "WRONG",
    ]),
  );
  if (rows.length === 0) return [];
  return ["## Fixed workloads", markdownTable(["workload", "back end", "median", "repeats", "answer"], rows)];
}

function comparisonToMarkdown(report: BenchmarkReport, saved: BenchmarkReport): string[] {
  const rows = compareBenchmarks(report, saved).map(({ backend, here, there, ratio, isClear }) => [
    ...[here.name, backend, rateOf(here), rateOf(there)],
    `${significant(ratio)}${isClear ? "" : " (within the spread)"}`,
  ]);
  return [
    "## Beside the saved run",
    ...(saved.machine ? [machineLines(saved.machine)] : []),
    rows.length > 0
      ? markdownTable(["workload", "back end", "this run", "saved run", "ratio"], rows)
      : "The two runs have no workload of the same version in common.",
  ];
}

/** The report as the tables that `mesoprice bench` prints, with a saved one beside it if that is given. */
export function benchmarkToMarkdown(report: BenchmarkReport, saved?: BenchmarkReport): string {
  const parts = [
    "# mesoprice benchmark",
    ...(report.machine ? [machineLines(report.machine)] : []),
    ...report.notes,
    ...headlinesToMarkdown(report),
    ...(saved ? comparisonToMarkdown(report, saved) : []),
    ...report.backends.flatMap(backendToMarkdown),
  ];
  return `${parts.join("\n\n")}\n`;
}
