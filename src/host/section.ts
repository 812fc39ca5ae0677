// Reads values in cash against spot out of a lattice's curves.
import type { Lattice } from "../models/model.js";
import { applyStencil, valueStencil } from "../numerics/interpolation.js";

/** Value against spot at one time and today's level of any second factor, for each group. */
export interface Section {
  spots: Float64Array;
  /** Group after group. */
  values: Float64Array;
}

/** Where the lattice stands: `lift` undoes the grid's drop for curves that are just before a dividend. */
export interface Position {
  lattice: Lattice;
  time: number;
  lift: number;
}

export function rowSpots({ lattice, time, lift }: Position, row: number): Float64Array {
  const scale = lattice.rowScale(row, time) * lift;
  const spots = lattice.shape.slice();
  for (let i = 0; i < spots.length; i++) spots[i] *= scale;
  return spots;
}

/** One row of every group's curve, in cash. */
export function rowSection(position: Position, curves: Float64Array, row: number): Section {
  const { shape, rows, numeraire } = position.lattice;
  const length = shape.length;
  const spots = rowSpots(position, row);
  const values = new Float64Array(curves.length / rows);
  for (let start = 0; start < values.length; start += length) {
    const offset = start * rows + row * length;
    for (let i = 0; i < length; i++)
      values[start + i] = curves[offset + i] * (numeraire === "stock" ? spots[i] : 1);
  }
  return { spots, values };
}

/** The inverse of `rowSection`. */
export function storeRow(
  { rows, numeraire }: Lattice,
  curves: Float64Array,
  row: number,
  { spots, values }: Section,
): void {
  const length = spots.length;
  for (let start = 0; start < values.length; start += length) {
    const offset = start * rows + row * length;
    for (let i = 0; i < length; i++)
      curves[offset + i] = values[start + i] / (numeraire === "stock" ? spots[i] : 1);
  }
}

/** Every group's values at other spots. */
export function resample({ spots, values }: Section, targets: Float64Array): Float64Array {
  if (targets.length === spots.length && targets.every((spot, i) => spot === spots[i])) return values.slice();
  const groups = values.length / spots.length;
  const result = new Float64Array(groups * targets.length);
  for (let i = 0; i < targets.length; i++) {
    const stencil = valueStencil(spots, targets[i]);
    for (let g = 0; g < groups; g++)
      result[g * targets.length + i] = applyStencil(stencil, values, g * spots.length);
  }
  return result;
}

/** The spots on which a section is reported: those of the row that counts most. */
export function sectionSpots(position: Position): Float64Array {
  const { first, weights } = position.lattice.todaysRows(position.time);
  return rowSpots(position, first + weights.indexOf(Math.max(...weights)));
}

export function sectionOf(position: Position, curves: Float64Array): Section {
  const { lattice, time } = position;
  if (lattice.rows === 1) return rowSection(position, curves, 0);
  const spots = sectionSpots(position);
  const values = new Float64Array(curves.length / lattice.rows);
  const { first, weights } = lattice.todaysRows(time);
  weights.forEach((weight, k) => {
    if (weight === 0) return;
    const row = resample(rowSection(position, curves, first + k), spots);
    for (let i = 0; i < values.length; i++) values[i] += weight * row[i];
  });
  return { spots, values };
}

/** Carries curves over to another lattice with the same rows. */
export function regrid(from: Lattice, to: Lattice, time: number, curves: Float64Array): Float64Array {
  const result = new Float64Array((curves.length / from.shape.length) * to.shape.length);
  for (let row = 0; row < to.rows; row++) {
    const spots = rowSpots({ lattice: to, time, lift: 1 }, row);
    const values = resample(rowSection({ lattice: from, time, lift: 1 }, curves, row), spots);
    storeRow(to, result, row, { spots, values });
  }
  return result;
}
