// A labelled chart as a stand-alone SVG, for the files that the command line writes.
import { type ScaleContinuousNumeric, scaleLinear, scaleLog } from "d3-scale";

export interface Series {
  /** Series with the same label share a colour and one entry in the legend. */
  label: string;
  marks: "line" | "dashes" | "squares" | "dots" | "line and dots";
  points: readonly (readonly [number, number])[];
}

export interface Axis {
  label: string;
  log?: boolean;
}

export interface Chart {
  title: string;
  subtitle: string;
  x: Axis;
  y: Axis;
  series: readonly Series[];
}

const [WIDTH, HEIGHT] = [860, 480];
const PLOT = { left: 76, right: 630, top: 72, bottom: 424 };
/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444"];
const LEGEND_ENTRIES = 17;

export function escapeMarkup(text: string): string {
  return text
    .replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\ufffe\uffff]/gu, " ");
}

function scaleFor(
  { log }: Axis,
  values: number[],
  range: [number, number],
): ScaleContinuousNumeric<number, number> {
  const [low, high] = [
    values.reduce((a, b) => Math.min(a, b), Infinity),
    values.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
  if (log) return scaleLog([low / 1.4, high * 1.4], range);
  const margin = 0.03 * (high - low || Math.abs(high) || 1);
  return scaleLinear(values.length > 0 ? [low - margin, high + margin] : [0, 1], range);
}

function ticksOf(scale: ScaleContinuousNumeric<number, number>, { log }: Axis): number[] {
  if (!log) return scale.ticks(7);
  const [low, high] = scale.domain();
  const leads = high / low > 300 ? [1] : [1, 2, 5];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power++) {
    ticks.push(...leads.map((lead) => Number(`${lead}e${power}`)));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

function tickLabel(value: number): string {
  return value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6)
    ? value.toExponential(0).replace("e+", "e")
    : String(Number(value.toPrecision(6)));
}

function marksOf({ marks, points }: Series, colour: string): string {
  const at = points.map(([x, y]) => [x.toFixed(1), y.toFixed(1)]);
  const dashes = marks === "dashes" ? ' stroke-dasharray="5 4"' : "";
  const line = `<polyline points="${at.join(" ")}" fill="none" stroke="${colour}" stroke-width="1.6"${dashes}/>`;
  if (marks === "squares") {
    return at
      .map(
        ([x, y]) =>
          `<rect x="${x}" y="${y}" width="6" height="6" transform="translate(-3 -3)" fill="none" stroke="${colour}" stroke-width="1.3"/>`,
      )
      .join("");
  }
  return marks.endsWith("dots")
    ? (marks === "dots" ? "" : line) +
        at
          .map(([x, y]) => `<circle cx="${x}" cy="${y}" r="${at.length > 25 ? 1.5 : 3}" fill="${colour}"/>`)
          .join("")
    : line;
}

export function chartToSvg(chart: Chart): string {
  const points = chart.series.flatMap((series) => series.points);
  const x = scaleFor(
    chart.x,
    points.map(([value]) => value),
    [PLOT.left, PLOT.right],
  );
  const y = scaleFor(
    chart.y,
    points.map(([, value]) => value),
    [PLOT.bottom, PLOT.top],
  );
  const labels = [...new Set(chart.series.map(({ label }) => label))];
  const colourOf = (label: string): string =>
    labels.length <= COLOURS.length
      ? COLOURS[labels.indexOf(label)]
      : `hsl(${Math.round(250 - (240 * labels.indexOf(label)) / (labels.length - 1))} 65% 42%)`;
  const text = (left: number, top: number, content: string, attributes = ""): string =>
    `<text x="${left.toFixed(1)}" y="${top.toFixed(1)}" ${attributes}>${escapeMarkup(content)}</text>`;
  const rule = (x1: number, y1: number, x2: number, y2: number): string =>
    `<path d="M${x1.toFixed(1)} ${y1.toFixed(1)}L${x2.toFixed(1)} ${y2.toFixed(1)}" stroke="#e4e4e4"/>`;
  const [middleX, middleY] = [(PLOT.left + PLOT.right) / 2, (PLOT.top + PLOT.bottom) / 2];
  const listed = labels.filter((_, index) => index % Math.ceil(labels.length / LEGEND_ENTRIES) === 0);
  const legend = listed.flatMap((label, index) => {
    const [left, top] = [PLOT.right + 18, PLOT.top + 10 + 20 * index];
    const samples = chart.series
      .filter((series) => series.label === label)
      .map((series) => {
        const isLine = series.marks !== "squares" && series.marks !== "dots";
        return marksOf(
          {
            ...series,
            points: isLine
              ? [
                  [left, top],
                  [left + 22, top],
                ]
              : [[left + 11, top]],
          },
          colourOf(label),
        );
      });
    return [...new Set(samples), text(left + 30, top + 4, label)];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" height="${HEIGHT}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#222">`,
    `<title>${escapeMarkup(chart.title)}</title><rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(PLOT.left, 30, chart.title, 'font-size="17" font-weight="600"'),
    text(PLOT.left, 52, chart.subtitle, 'fill="#555"'),
    ...ticksOf(x, chart.x).map(
      (tick) =>
        rule(x(tick), PLOT.top, x(tick), PLOT.bottom) +
        text(x(tick), PLOT.bottom + 18, tickLabel(tick), 'text-anchor="middle"'),
    ),
    ...ticksOf(y, chart.y).map(
      (tick) =>
        rule(PLOT.left, y(tick), PLOT.right, y(tick)) +
        text(PLOT.left - 8, y(tick) + 4, tickLabel(tick), 'text-anchor="end"'),
    ),
    `<rect x="${PLOT.left}" y="${PLOT.top}" width="${PLOT.right - PLOT.left}" height="${PLOT.bottom - PLOT.top}" fill="none" stroke="#888"/>`,
    text(middleX, HEIGHT - 14, chart.x.label, 'text-anchor="middle" font-size="13"'),
    text(
      0,
      0,
      chart.y.label,
      `text-anchor="middle" font-size="13" transform="translate(20 ${middleY}) rotate(-90)"`,
    ),
    ...chart.series.map((series) =>
      marksOf({ ...series, points: series.points.map(([a, b]) => [x(a), y(b)]) }, colourOf(series.label)),
    ),
    ...legend,
    "</svg>\n",
  ].join("\n");
}

/** Several charts on one sheet, row after row. */
export function chartsToSvg(charts: readonly Chart[], most = 2): string {
  const columns = Math.min(most, charts.length);
  const [width, height] = [columns * WIDTH, Math.ceil(charts.length / columns) * HEIGHT];
  const panels = charts.map(
    (chart, k) =>
      `<g transform="translate(${(k % columns) * WIDTH} ${Math.floor(k / columns) * HEIGHT})">${chartToSvg(chart)}</g>`,
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}"><rect width="${width}" height="${height}" fill="#fff"/>\n${panels.join("\n")}</svg>\n`;
}
