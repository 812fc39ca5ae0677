// Reads values in cash against spot out of a lattice's curves.
import type { Lattice } from "../../../finance/models/model.js";
import { applyStencil, valueStencil } from "../../../base/numerics/interpolation.js";

/** Value against spot at one time and today's level of any second factor, for each group. */
export interface Section {
  spots: Float64Array;
  /** Group after group. */
  values: Float64Array;
}

/** Where the lattice stands: `lift` undoes the grid's drop for curves that are just before a dividend. */
export interface LatticeState {
  lattice: Lattice;
  time: number;
  lift: number;
  isBefore?: boolean;
}

export function justBefore(lattice: Lattice, time: number): LatticeState {
  return { lattice, time, lift: 1 / lattice.dropAt(time), isBefore: true };
}

/** The part of the spot that does not diffuse. */
export function shiftAt({ lattice, time, isBefore }: LatticeState): number {
  return lattice.escrow ? lattice.escrow(time, isBefore) : 0;
}

/** The nodes of a row without that part. They are also what a unit of the stock numeraire is worth. */
function rowNodes({ lattice, time, lift }: LatticeState, row: number): Float64Array {
  const scale = lattice.rowScale(row, time) * lift;
  const nodes = new Float64Array(lattice.shape.length);
  for (let i = 0; i < nodes.length; i++) nodes[i] = lattice.shape[i] * scale;
  return nodes;
}

function shifted(nodes: Float64Array, shift: number): Float64Array {
  return shift === 0 ? nodes : nodes.map((node) => node + shift);
}

export function rowSpots(position: LatticeState, row: number): Float64Array {
  return shifted(rowNodes(position, row), shiftAt(position));
}

/** One row of every group's curve, in cash. */
export function rowSection(position: LatticeState, curves: Float64Array, row: number): Section {
  const { shape, rows, numeraire } = position.lattice;
  const length = shape.length;
  const spots = rowNodes(position, row);
  const values = new Float64Array(curves.length / rows);
  for (let start = 0; start < values.length; start += length) {
    const offset = start * rows + row * length;
    for (let i = 0; i < length; i++)
      values[start + i] = curves[offset + i] * (numeraire === "stock" ? spots[i] : 1);
  }
  return { spots: shifted(spots, shiftAt(position)), values };
}

/** The inverse of `rowSection`. */
export function storeRow(
  position: LatticeState,
  curves: Float64Array,
  row: number,
  values: Float64Array,
): void {
  const { rows, numeraire } = position.lattice;
  const spots = rowNodes(position, row);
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
export function sectionSpots(position: LatticeState): Float64Array {
  const { first, weights } = position.lattice.todaysRows(position.time);
  return rowSpots(position, first + weights.indexOf(Math.max(...weights)));
}

export function sectionOf(position: LatticeState, curves: Float64Array): Section {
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
    storeRow({ lattice: to, time, lift: 1 }, result, row, values);
  }
  return result;
}
