import { type BenchmarkReport, benchmarkToMarkdown, runBenchmark } from "mesoprice";
import { Chart, type Line } from "./chart.js";
import { byId } from "./dom.js";
import { Task } from "./task.js";

const SECONDS = 20;

type Measured = BenchmarkReport["backends"][number];

/** Returns what runs the benchmark. */
export function start(): () => void {
  const task = new Task(byId("benchmark-status"));
  const charts = [
    new Chart("Throughput against realizations", "One batch of 8 steps on 64 nodes."),
    new Chart("Throughput against nodes", "Longer grids are cut into strips, whose overlap is not counted."),
    new Chart("A whole American put", "Time against the number of realizations."),
    new Chart("Time to a given error", "The same put, with the planner given a tolerance."),
  ];
  const [plots, text] = [byId("benchmark-plots"), byId("benchmark-text")];
  plots.append(...charts.map(({ card }) => card));

  function show(report: BenchmarkReport): void {
    const linesOf = (points: (measured: Measured) => number[][]): Line[] =>
      report.backends.map((measured, colour) => {
        const sorted = points(measured).sort(([a], [b]) => a - b);
        const label = measured.backend === "cpu" ? "CPU" : `WebGPU${measured.software ? " (software)" : ""}`;
        return {
          label,
          colour,
          style: "line and dots",
          xs: sorted.map(([x]) => x),
          ys: sorted.map(([, y]) => y),
        };
      });
    plots.hidden = text.hidden = false;
    const rate = { y: "10⁹ node updates/s", log: "x", fromZero: true } as const;
    const time = { y: "Milliseconds", log: "both" } as const;
    charts[0].draw({
      ...rate,
      x: "Realizations",
      lines: linesOf((each) =>
        each.byRealizations.map((row) => [row.realizations, row.nodeUpdatesPerSecond / 1e9]),
      ),
    });
    charts[1].draw({
      ...rate,
      x: "Nodes",
      lines: linesOf((each) => each.byNodes.map((row) => [row.nodes, row.nodeUpdatesPerSecond / 1e9])),
    });
    charts[2].draw({
      ...time,
      x: "Realizations",
      lines: linesOf((each) => each.prices.map((row) => [row.realizations, row.milliseconds])),
    });
    charts[3].draw({
      ...time,
      x: "Tolerance",
      lines: linesOf((each) => each.timeToError.map((row) => [row.tolerance, row.milliseconds])),
    });
    text.textContent = benchmarkToMarkdown(report);
    offerCopy("copy-json", JSON.stringify(report, null, 2));
    offerCopy("copy-markdown", text.textContent);
  }

  function offerCopy(id: string, content: string): void {
    const button = byId<HTMLButtonElement>(id);
    const copy = async (): Promise<void> => {
      try {
        await navigator.clipboard.writeText(content);
        task.say("Copied.");
      } catch {
        text.textContent = content;
        getSelection()?.selectAllChildren(text);
        task.say("The browser would not copy. The text is selected below.");
      }
    };
    button.disabled = false;
    button.onclick = (): void => void copy();
  }

  return () => {
    // Other runs would take the time that is being measured.
    Task.stopAll("Stopped for the benchmark.");
    void task.run("Measuring…", async ({ signal, onProgress }) => {
      const report = await runBenchmark({ seconds: SECONDS, signal, onProgress });
      show(report);
      const rates = report.backends.map(({ backend, software, columns }) => {
        const name = backend === "cpu" ? "CPU" : `WebGPU${software ? " (software)" : ""}`;
        const [contracts, volatilities] = [columns.contractsPerSecond, columns.volatilitiesPerSecond].map(
          (rate) => Number(rate.toPrecision(2)).toLocaleString("en-US"),
        );
        return `${name}: ${contracts} American contracts and ${volatilities} volatilities a second.`;
      });
      return ["Done.", ...rates, ...report.notes].join(" ");
    });
  };
}
