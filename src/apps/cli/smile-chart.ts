import { basename } from "node:path";
import { significant } from "../../base/common/format.js";
import type { Smile } from "../../data/sheets/smiles.js";
import { chartToSvg } from "../../jobs/paper/svg-chart.js";

export function smileChart(smiles: Smile[], path: string): string {
  const series = smiles.map(({ underlying, expiry, points }) => ({
    label: `${underlying ? `${underlying} ` : ""}${significant(expiry * 365, 4)} days`,
    marks: "line and dots" as const,
    points: points.map(({ strike, volatility }) => [strike, 100 * volatility] as const),
  }));
  const subtitle =
    smiles.length > 0
      ? "Where a strike has a call and a put, the one out of the money is drawn."
      : "No quote has an implied volatility.";
  return chartToSvg({
    title: `Implied volatility: ${path === "-" ? "standard input" : basename(path)}`,
    subtitle,
    x: { label: "Strike" },
    y: { label: "Implied volatility (%)" },
    series,
  });
}
