// What a chart shows, as data.

export interface Line {
  label: string;
  xs: readonly number[];
  ys: readonly number[];
  /** An index into the palette, or a neutral colour. */
  colour: number | "muted" | "text";
  style?:
    | "dashed"
    | "dots"
    | "line and dots"
    | "thin"
    | "band edge"
    | "guide"
    | "area"
    | "profit"
    | "bars"
    | "path";
}

export interface Drawing {
  lines: Line[];
  x: string;
  y: string;
  log?: "x" | "y" | "both";
  /** Starts the vertical axis at zero. */
  fromZero?: boolean;
  /** Fills between the first two lines. */
  hasBand?: boolean;
  hidesLegend?: boolean;
  /** Upright lines, each with a word. */
  marks?: { x: number; label: string }[];
}

/** A drawing, or the words that stand in its place. */
export type Picture = Drawing | string;
