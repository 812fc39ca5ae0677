import {
  type BenchmarkReport,
  benchmarkToMarkdown,
  type CheckReport,
  checkToMarkdown,
  compareBenchmarks,
  runBenchmark,
  runCheck,
} from "mesoprice";
import type { JSX } from "preact";
import { Run, stopAllRuns } from "../shell/run.js";
import { storeOf } from "../shell/store.js";
import { downloadJson, FileButton, Notice, Select, Status } from "../ui/parts.js";
import { wordsFor } from "../ui/words.js";
import { Headlines, Sweeps } from "./charts.js";

interface BenchmarkState {
  seconds: number;
  saved?: BenchmarkReport;
  notice: string;
}

const SECONDS = { full: 20, quick: 4 };
const FIRST: BenchmarkState = { seconds: SECONDS.full, notice: "" };
const MOST_SAVED_BYTES = 2 ** 20;

const { state, act } = storeOf(FIRST, {
  choose: (old: BenchmarkState, seconds: number): BenchmarkState => ({ ...old, seconds }),
  compare: (old: BenchmarkState, saved: BenchmarkReport): BenchmarkState => ({ ...old, saved, notice: "" }),
  say: (old: BenchmarkState, notice: string): BenchmarkState => ({ ...old, notice }),
});
const words = wordsFor([]);

const benchmark = new Run<number, { report: BenchmarkReport }>(
  () => state.value.seconds,
  async (seconds, { signal, onProgress, publish }) => {
    const report = await runBenchmark({ seconds, signal, onProgress });
    publish({ report });
    return ["Done.", ...report.notes].join(" ");
  },
  { opening: "Measuring…", isManual: true },
);

const check = new Run<true, { report: CheckReport }>(
  () => true,
  async (_, { signal, onProgress, publish }) => {
    const report = await runCheck({ signal, onProgress });
    publish({ report });
    const failed = report.checks.filter(({ passed }) => !passed).map(({ name }) => name);
    return report.passed ? `All ${report.checks.length} checks passed.` : `Failed: ${failed.join("; ")}.`;
  },
  { opening: "Checking…", isManual: true },
);

async function compareWith(file: File): Promise<void> {
  try {
    const saved = JSON.parse(await file.slice(0, MOST_SAVED_BYTES).text()) as BenchmarkReport;
    compareBenchmarks({ backends: [], notes: [] }, saved);
    act.compare(saved);
    if (saved.backends.every(({ headlines }) => !headlines))
      act.say(`${file.name} has no fixed workloads: save a full run.`);
  } catch {
    act.say(`${file.name} is no saved benchmark. Give the JSON of an earlier run.`);
  }
}

export const openFiles = ([file]: File[]): void => void compareWith(file);

/** Other runs would take the time that is being measured. */
function alone(run: { start: () => void }): void {
  stopAllRuns("Stopped for the Benchmark tab.");
  run.start();
}

async function copy(text: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    act.say("Copied.");
  } catch {
    act.say("The browser would not copy. Select the text below instead.");
  }
}

export function View(): JSX.Element {
  const [{ seconds, saved, notice }, { report }, { report: checked }] = [
    state.value,
    benchmark.fresh.value,
    check.fresh.value,
  ];
  const [text, checkText] = [
    report && benchmarkToMarkdown(report, saved),
    checked && checkToMarkdown(checked),
  ];
  return (
    <div class="view wide">
      <div class="card">
        <h2>Is this GPU right?</h2>
        <p class="muted">
          Runs every kernel on your WebGPU adapter, and holds each against the CPU in f64 on the same random
          numbers. It takes about half a minute.
        </p>
        <p class="actions">
          <button id="run-check" class="primary" onClick={() => alone(check)}>
            Check this GPU
          </button>
          <button id="copy-check" disabled={!checkText} onClick={() => void copy(checkText ?? "")}>
            Copy the report
          </button>
        </p>
        <Status id="check-status" run={check} words={words} />
        {checkText && (
          <pre id="check-text" tabindex={0} role="region" aria-label="Report of the check">
            {checkText}
          </pre>
        )}
      </div>
      <div class="card">
        <h2>How fast is it?</h2>
        <p class="muted">
          Measures your WebGPU adapter and the CPU back end. A full run adds four fixed workloads, which can
          be compared between machines.
        </p>
        <p class="actions">
          <button id="run-benchmark" class="primary" onClick={() => alone(benchmark)}>
            Run benchmark
          </button>
          <Select
            id="benchmark-length"
            label="Length"
            value={String(seconds)}
            choices={[
              [String(SECONDS.full), "Full: a minute or more"],
              [String(SECONDS.quick), "Quick: a few seconds"],
            ]}
            onChoice={(chosen) => act.choose(Number(chosen))}
          />
          <button
            id="save-benchmark"
            disabled={!report}
            onClick={() => downloadJson("benchmark.json", report)}
          >
            Save
          </button>
          <FileButton id="compare-file" accept=".json" onFiles={openFiles}>
            Compare with a saved run
          </FileButton>
          <button
            id="copy-json"
            disabled={!report}
            onClick={() => void copy(JSON.stringify(report, null, 2))}
          >
            Copy JSON
          </button>
          <button id="copy-markdown" disabled={!report} onClick={() => void copy(text ?? "")}>
            Copy Markdown
          </button>
        </p>
        <Notice id="benchmark-notice" text={notice} />
        <Status id="benchmark-status" run={benchmark} words={words} />
      </div>
      <Headlines report={report} saved={saved} />
      {report && <Sweeps report={report} />}
      {text && (
        <pre id="benchmark-text" class="card" tabindex={0} role="region" aria-label="Benchmark report">
          {text}
        </pre>
      )}
    </div>
  );
}
