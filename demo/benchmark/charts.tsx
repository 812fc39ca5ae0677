import type { BenchmarkReport } from "mesoprice";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { Chart } from "../ui/chart.js";
import type { Drawing } from "../ui/drawing.js";
import { compact } from "../ui/format.js";

type Measured = BenchmarkReport["backends"][number];

const nameOf = ({ backend, software }: Measured): string =>
  backend === "cpu" ? "CPU" : `WebGPU${software ? " (software)" : ""}`;

const RATE = { y: "10⁹ node updates/s", log: "x", fromZero: true } as const;
const TIME = { y: "Milliseconds", log: "both" } as const;
const SWEEPS: [
  title: string,
  about: string,
  axes: Omit<Drawing, "lines">,
  points: (each: Measured) => number[][],
][] = [
  [
    "Throughput against realizations",
    "One batch of 8 steps on 64 nodes.",
    { ...RATE, x: "Realizations" },
    (each) => each.byRealizations.map((row) => [row.realizations, row.nodeUpdatesPerSecond / 1e9]),
  ],
  [
    "Throughput against nodes",
    "Longer grids are cut into strips, whose overlap is not counted.",
    { ...RATE, x: "Nodes" },
    (each) => each.byNodes.map((row) => [row.nodes, row.nodeUpdatesPerSecond / 1e9]),
  ],
  [
    "A whole American put",
    "Time against the number of realizations.",
    { ...TIME, x: "Realizations" },
    (each) => each.prices.map((row) => [row.realizations, row.milliseconds]),
  ],
  [
    "Time to a given error",
    "The same put, with the planner given a tolerance.",
    { ...TIME, x: "Tolerance" },
    (each) => each.timeToError.map((row) => [row.tolerance, row.milliseconds]),
  ],
];

export function Sweeps({ report }: { report: BenchmarkReport }): JSX.Element {
  const charts = useMemo(
    () =>
      SWEEPS.map(([title, about, axes, points]) => {
        const lines = report.backends.map((measured, colour) => {
          const sorted = points(measured).sort(([a], [b]) => a - b);
          return {
            label: nameOf(measured),
            colour,
            style: "line and dots" as const,
            xs: sorted.map(([x]) => x),
            ys: sorted.map(([, y]) => y),
          };
        });
        return <Chart title={title} about={about} picture={{ ...axes, lines }} />;
      }),
    [report],
  );
  return (
    <div id="benchmark-plots" class="plots">
      {charts}
    </div>
  );
}

/** For each fixed workload, a bar for each back end of this run and of the saved one. */
export function Headlines({
  report,
  saved,
}: Partial<Record<"report" | "saved", BenchmarkReport>>): JSX.Element | null {
  const bars = [report, saved].flatMap((run) =>
    (run?.backends ?? []).flatMap((measured) =>
      (measured.headlines ?? []).map((headline) => ({
        ...headline,
        title: `${headline.name}, version ${headline.version}`,
        label: `${run === saved ? "Saved: " : ""}${nameOf(measured)}`,
        isSaved: run === saved,
      })),
    ),
  );
  if (bars.length === 0) return null;
  return (
    <div id="headlines" class="plots">
      {[...new Set(bars.map(({ title }) => title))].map((title) => {
        const own = bars.filter((bar) => bar.title === title);
        const most = Math.max(...own.map(({ perSecond }) => perSecond));
        return (
          <div class="card">
            <h2>{title}</h2>
            {own.map(({ label, perSecond, spread, unit, isRight, isSaved }) => (
              <p class="bar-line">
                <span>{label}</span>
                <span class={isSaved ? "bar saved" : "bar"} style={`--length:${(100 * perSecond) / most}%`} />
                <span>
                  {compact(perSecond)} {unit}/s ± {Math.round(100 * spread)}%{isRight ? "" : ", wrong answer"}
                </span>
              </p>
            ))}
          </div>
        );
      })}
    </div>
  );
}
