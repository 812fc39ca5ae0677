/** The law of a jump Y in ln S. */
export interface JumpLaw {
  intensity: number;
  mean: number;
  meanSquare: number;
  /** E[e^(uY)], or Infinity. */
  moment(u: number): number;
  /** E[max(Y − a, 0)]. */
  excess(a: number): number;
  /** For drawing it: `jumpMean` + `jumpSpread` × a normal number, plus an exponential one, up or down. */
  sizes: Partial<Record<"jumpMean" | "jumpSpread" | "upShare" | "upMean" | "downMean", number>>;
}

/** Under the stock's measure, `tilt` 1, a jump weighs e^Y. */
export type LawUnder = (tilt: 0 | 1) => JumpLaw;
