// A uPlot chart that follows its host's width and the page's colours.
import "./valid-language.js";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import type { Drawing, Line } from "./drawing.js";
import { compact, figure } from "./format.js";

const PALETTE = 6;
const darkMode = matchMedia("(prefers-color-scheme: dark)");

function cssColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** Green above zero, and red below. */
function profitFill(plot: uPlot): CanvasGradient | string {
  const { top, height } = plot.bbox;
  // The legend asks before there is anything to fill.
  if (!(height > 0)) return "transparent";
  const zero = Math.min(1, Math.max(0, (plot.valToPos(0, "y", true) - top) / height || 0));
  const gradient = plot.ctx.createLinearGradient(0, top, 0, top + height);
  for (const colour of ["gain", "loss"]) gradient.addColorStop(zero, `${cssColour(colour)}40`);
  return gradient;
}

function drawMarks(plot: uPlot, marks: Drawing["marks"] = []): void {
  const { ctx, bbox } = plot;
  const scale = devicePixelRatio;
  ctx.save();
  Object.assign(ctx, {
    font: `${11 * scale}px system-ui, sans-serif`,
    textAlign: "center",
    textBaseline: "top",
    lineWidth: scale,
  });
  ctx.fillStyle = ctx.strokeStyle = cssColour("muted");
  ctx.setLineDash([2 * scale, 3 * scale]);
  // Neighbours take turns on two lines above the plot, so that their words do not collide.
  marks
    .toSorted((a, b) => a.x - b.x)
    .forEach(({ x, label }, k) => {
      const [at, top] = [plot.valToPos(x, "x", true), bbox.top - 13 * scale * (1 + (k % 2))];
      if (!(at >= bbox.left && at <= bbox.left + bbox.width)) return;
      ctx.beginPath();
      ctx.moveTo(at, top + 13 * scale);
      ctx.lineTo(at, bbox.top + bbox.height);
      ctx.stroke();
      ctx.fillText(label, at, top);
    });
  ctx.restore();
}

function roomForBars(xs: ArrayLike<number>): [number, number] {
  const [first, last] = [xs[0], xs[xs.length - 1]];
  const margin = xs.length > 1 ? (last - first) / xs.length : Math.abs(first) || 1;
  return [first - margin, last + margin];
}

const WIDTHS: Partial<Record<string, number>> = { "band edge": 0, thin: 1, guide: 1, path: 1, bars: 0 };
const OFF_LEGEND = ["band edge", "guide", "path"];

function seriesOf({ label, colour, style, xs }: Line, count: number): uPlot.Series {
  const ramp = `hsl(${220 - (200 * Number(colour)) / count} 70% ${darkMode.matches ? 65 : 45}%)`;
  const stroke =
    typeof colour !== "number"
      ? cssColour(colour)
      : count > PALETTE + 1
        ? ramp
        : cssColour(`series-${colour % PALETTE}`);
  return {
    label,
    stroke,
    spanGaps: true,
    // Snapping to pixels makes a smooth curve look ragged.
    pxAlign: 0,
    width: WIDTHS[style ?? ""] ?? 1.8,
    fill:
      style === "profit"
        ? profitFill
        : style === "bars"
          ? stroke
          : style === "area"
            ? `${stroke}30`
            : undefined,
    dash: style === "dashed" ? [5, 4] : undefined,
    paths:
      style === "dots"
        ? (): null => null
        : style === "bars"
          ? uPlot.paths.bars?.({ size: [0.8, 40, 1] })
          : undefined,
    points: {
      show: style === "dots" || style === "line and dots",
      size: style === "dots" && xs.length > 60 ? 3 : 5,
      fill: stroke,
    },
    class: OFF_LEGEND.includes(style ?? "") ? "u-off-legend" : undefined,
    value: (_, value: number | null) => (value === null ? "" : figure(value, 5)),
  };
}

function axisOf(label: string, isLog: boolean, size: number): uPlot.Axis {
  const tick = (value: number | null): string => {
    if (value === null) return "";
    if (value !== 0 && Math.abs(value) < 1e-3) return value.toExponential(0);
    return Math.abs(value) >= (isLog ? 1e3 : 1e5) ? compact(value) : figure(value, 5);
  };
  const rule = { stroke: cssColour("line"), width: 1 };
  const fonts = { font: "11px system-ui, sans-serif", labelFont: "12px system-ui, sans-serif" };
  return {
    label,
    size,
    labelSize: 18,
    ...fonts,
    stroke: cssColour("muted"),
    grid: isLog
      ? {
          ...rule,
          filter: (_, splits) =>
            splits.map((split) => (/^[125]e/.test(split.toExponential(0)) ? split : null)),
        }
      : rule,
    ticks: { ...rule, size: 4 },
    values: (_, ticks) => ticks.map(tick),
  };
}

export class Plot {
  private plot?: uPlot;
  private drawing?: Drawing;
  private look?: string;
  private readonly watcher = new ResizeObserver(
    () =>
      this.host.clientWidth > 0 && this.plot?.setSize({ width: this.host.clientWidth, height: this.height }),
  );
  private readonly redraw = (): void => this.drawing && this.draw(this.drawing);

  constructor(
    private readonly host: HTMLElement,
    private readonly height: number,
  ) {
    this.watcher.observe(host);
    darkMode.addEventListener("change", this.redraw);
  }

  close(): void {
    this.plot?.destroy();
    this.watcher.disconnect();
    darkMode.removeEventListener("change", this.redraw);
  }

  draw(drawing: Drawing): void {
    const { lines, x, y, log, fromZero, hasBand, hidesLegend } = drawing;
    const data = uPlot.join(lines.map(({ xs, ys }) => [[...xs], [...ys]]));
    const look = JSON.stringify([
      darkMode.matches,
      { ...drawing, marks: 0, lines: lines.map((line) => ({ ...line, xs: 0, ys: 0 })) },
    ]);
    // A slider redraws many times a second.
    if (this.plot && look === this.look) return ((this.drawing = drawing), this.plot.setData(data));
    this.plot?.destroy();
    [this.drawing, this.look] = [drawing, look];
    const [isLogX, isLogY] = [log === "x" || log === "both", log === "y" || log === "both"];
    const options: uPlot.Options = {
      width: this.host.clientWidth || 300,
      height: this.height,
      padding: [drawing.marks ? 28 : null, null, null, null],
      scales: {
        x: {
          time: false,
          distr: isLogX ? 3 : 1,
          ...(lines.some(({ style }) => style === "bars") && { range: (plot) => roomForBars(plot.data[0]) }),
          ...(isLogX && { range: (_, min, max) => uPlot.rangeLog(min, max, 10, false) }),
        },
        y: {
          distr: isLogY ? 3 : 1,
          ...(fromZero && {
            range: (_, min, max) => [1.1 * Math.min(0, min), 1.1 * Math.max(0, max) || (min < 0 ? 0 : 1)],
          }),
        },
      },
      axes: [axisOf(x, isLogX, 26), axisOf(y, isLogY, 46)],
      series: [
        { label: x, value: (_, value: number | null) => (value === null ? "" : figure(value, 5)) },
        ...lines.map((line) => seriesOf(line, lines.filter(({ style }) => style !== "path").length)),
      ],
      bands: hasBand ? [{ series: [1, 2], fill: `${cssColour("series-0")}40` }] : [],
      legend: { show: !hidesLegend },
      hooks: { draw: [(plot): void => drawMarks(plot, this.drawing?.marks)] },
    };
    this.plot = new uPlot(options, data, this.host);
  }
}
