// Fills the nodes beyond an edge with the mirror image of those inside, flipped about the value at the edge.
import { clamp } from "../../../base/numerics/arrays.js";
import { shapeAtCut, wideCutCorrection } from "../../../base/numerics/cut.js";
import { applyStencil, valueStencil, type Stencil } from "../../../base/numerics/interpolation.js";
import type { Edge } from "./edge.js";

const FOUR_NODES = [-1, 0, 1, 2];
/** The stencils need this many nodes inside. */
export const LEAST_KEPT = 4;

/** The most that an image is enlarged, as a logarithm. */
export const MOST_LEAN = 2;

/** At a distance of x nodes the image is weighted by e^(lean·x), and bend·x² is added. */
export interface Distortion {
  lean: number;
  bend: number;
  /** Further out than this, both stay as they are. No path of one batch gets there. */
  reach: number;
}

/** Acts on one row of one group, given the index of its first node inside. */
export type RowChange = (first: number) => void;

/** `mirror` or `sharpMirror`. */
export type Reflection = (
  edge: Edge,
  value: number,
  distortion: Distortion,
  curves: Float64Array,
) => RowChange;

/** With half of the distortion taken out the curve is odd about the edge, so nodes and their images interpolate it together. */
export function mirror(
  { inward, depth, kept, cut }: Edge,
  value: number,
  { lean, bend, reach }: Distortion,
  curves: Float64Array,
): RowChange {
  const count = Math.min(cut, Math.ceil(reach) + LEAST_KEPT);
  // This runs for every row of every batch, and plain arrays are made several times faster than typed ones.
  const both = [-depth - 2, -depth - 1, -depth];
  const [weightsIn, evenIn, weightsOut, evenOut]: number[][] = [[], [], [], []];
  for (let j = 0; j < count + 3; j++) {
    const [inside, outside] = [Math.min(depth + j, reach), Math.min(j + 1 - depth, reach)];
    both.push(depth + j);
    weightsIn.push(Math.exp((lean * inside) / 2));
    weightsOut.push(Math.exp((lean * outside) / 2));
    evenIn.push(value + (bend * inside * inside) / 2);
    evenOut.push(value + (bend * outside * outside) / 2);
  }
  const stencils: Stencil[] = [];
  for (let k = 0; k < Math.min(count, 4); k++)
    stencils.push(valueStencil(both, Math.max(0, k + 1 - depth), 6));
  const odd = [...both, 0];
  return (first) => {
    for (let j = 0; j < weightsIn.length; j++)
      odd[j + 3] = weightsIn[j] * (curves[first + inward * Math.min(j, kept - 1)] - evenIn[j]);
    for (let j = 0; j < 3; j++) odd[2 - j] = -odd[j + 3];
    let image = value;
    for (let k = 0; k < cut; k++) {
      // From the fourth on, the images lie among the nodes alike.
      if (k < count)
        image = evenOut[k] - weightsOut[k] * applyStencil(stencils[Math.min(k, 3)], odd, Math.max(0, k - 3));
      curves[first - (k + 1) * inward] = image;
    }
  };
}

/** For a curve with a jump at the edge: cuts it there, corrects for that, and takes away the image of the result. */
export function sharpMirror(
  { inward, depth, kept, cut }: Edge,
  value: number,
  { lean, reach }: Distortion,
  curves: Float64Array,
): RowChange {
  const whole = Math.floor(-2 * depth);
  const { weights } = valueStencil(FOUR_NODES, -2 * depth - whole);
  // From the second node beyond, inward.
  const excess = new Float64Array(kept + 2);
  const excessAt = (j: number): number => (j < -2 ? 0 : excess[Math.min(j, kept - 1) + 2]);
  return (first) => {
    for (let j = -2; j < kept; j++) excess[j + 2] = j < 0 ? 0 : curves[first + j * inward] - value;
    wideCutCorrection(depth, shapeAtCut(depth, excess[2], excess[3], excess[4])).forEach(
      (weight, k) => (excess[k] += weight),
    );
    for (let j = -cut; j < LEAST_KEPT; j++) {
      let image = 0;
      for (let m = 0; m < 4; m++) image += weights[m] * excessAt(whole - j + m - 1);
      curves[first + j * inward] =
        value + excessAt(j) - Math.exp(Math.min(MOST_LEAN, lean * clamp(-depth - j, -reach, reach))) * image;
    }
  };
}
