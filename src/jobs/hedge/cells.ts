// The cells in which a date's holdings are tabulated.
export const CELLS = 1024;

/** Cells are even in this, so they crowd where the hedge turns. `distance` is from the strike, in one step's deviations. */
export const squeezed = (distance: number, left: number): number =>
  distance / Math.sqrt(left + Math.abs(distance));
export const unsqueezed = (place: number, left: number): number =>
  (place * (Math.abs(place) + Math.sqrt(place * place + 4 * left))) / 2;
