// Runs every experiment, and turns the findings into files.
import Papa from "papaparse";
import { americanCall, singleRealizations, sweepOverTime, uniformOverTime } from "./curves.js";
import { errorAgainstRatio, exerciseBias } from "./fluctuations.js";
import { residualRisk } from "./hedging.js";
import { fixedStepError, jumpingAsset, totalRates } from "./scaling.js";
import type { Claim, Figure, Findings, Laboratory } from "./setting.js";
import { chartToSvg, escapeMarkup } from "./svg-chart.js";
import { timeAgainstError } from "./timing.js";

/** With their rough shares of the time. */
const EXPERIMENTS: [
  label: string,
  share: number,
  run: (laboratory: Laboratory) => Findings | Promise<Findings>,
][] = [
  ["uniform process", 8, uniformOverTime],
  ["single realizations", 1, singleRealizations],
  ["sweep process", 3, sweepOverTime],
  ["error against α/N", 35, errorAgainstRatio],
  ["total rates", 0, totalRates],
  ["fixed step", 0, fixedStepError],
  ["American call", 3, americanCall],
  ["exercise bias", 20, exerciseBias],
  ["time against error", 20, timeAgainstError],
  ["jumping asset", 5, jumpingAsset],
  ["residual risk", 5, residualRisk],
];

/** File contents by file name. */
export async function runExperiments(
  laboratory: Laboratory,
  onProgress: (fraction: number, label: string) => void,
): Promise<Map<string, string>> {
  const [figures, claims]: [Figure[], Claim[]] = [[], []];
  let done = 0;
  for (const [label, share, run] of EXPERIMENTS) {
    onProgress(done / 100, label);
    const findings = await run(laboratory);
    figures.push(...(findings.figures ?? []));
    claims.push(...(findings.claims ?? []));
    done += share;
  }
  figures.sort((a, b) => a.name.localeCompare(b.name));
  const files = new Map([["index.html", pageOf(figures, claims, laboratory)]]);
  for (const { name, chart, table } of figures) {
    files.set(`${name}.svg`, chartToSvg(chart));
    files.set(`${name}.csv`, `${Papa.unparse([table.columns, ...table.rows], { newline: "\n" })}\n`);
  }
  return files;
}

function pageOf(figures: Figure[], claims: Claim[], { engine, effort }: Laboratory): string {
  const row = ({ claim, measured, verdict }: Claim): string =>
    `<tr>${[claim, measured, verdict].map((cell) => `<td>${escapeMarkup(cell)}</td>`).join("")}</tr>`;
  const figure = ({ name, chart, caption }: Figure): string =>
    `<figure><img src="${name}.svg" alt="${escapeMarkup(chart.title)}"><figcaption>${escapeMarkup(caption)} <a href="${name}.csv">Data</a></figcaption></figure>`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>A master equation approach to option pricing: the experiments</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 860px; margin: 2rem auto; padding: 0 1rem; }
img { max-width: 100%; height: auto; } figure { margin: 2.5rem 0; } figcaption { color: #555; }
table { border-collapse: collapse; font-size: 14px; } th, td { border-top: 1px solid #ddd; padding: 0.5rem; text-align: left; vertical-align: top; }
</style>
<h1>The paper's experiments</h1>
<p>D. Faller and F. Petruccione, “A master equation approach to option pricing”, run by mesoprice on ${escapeMarkup(engine.adapter)}.${effort < 1 ? " This is a quick run with few samples, so its verdicts are rough." : ""}</p>
<table>
<tr><th>The paper's claim</th><th>Measured</th><th>Verdict</th></tr>
${claims.map(row).join("\n")}
</table>
${figures.map(figure).join("\n")}
</html>
`;
}
