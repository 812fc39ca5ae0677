// The step condition of a cash dividend: V(S) just before it is V(S − amount) just after.
import { isBeyond, type Problem } from "../contract/problem.js";
import { type Position, resample, rowSection, rowSpots, storeRow } from "./section.js";

/** Returns where the lattice stands just before the dividend. */
export function payDividend(
  after: Position,
  curves: Float64Array,
  amount: number,
  { knockOut }: Problem,
): Position {
  const { lattice, time } = after;
  const before = { lattice, time, lift: 1 / lattice.dropAt(time) };
  for (let row = 0; row < lattice.rows; row++) {
    const spots = rowSpots(before, row);
    const dropped = spots.map((spot) => Math.max(0, spot - amount));
    const section = rowSection(after, curves, row);
    const values = resample(section, dropped);
    dropped.forEach((spot, i) => {
      for (let at = i; at < values.length; at += spots.length) {
        if (knockOut && isBeyond(knockOut, spot)) values[at] = knockOut.rebate;
        // Below the grid a call's straight line would cross zero; it falls no faster than the spot does.
        else if (
          spot < section.spots[0] &&
          lattice.numeraire === "stock" &&
          values[at] * section.values[at - i] < 0
        ) {
          values[at] = 0;
        }
      }
    });
    storeRow(lattice, curves, row, { spots, values });
  }
  return before;
}
