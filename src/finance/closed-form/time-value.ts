// Black's time value and its inverse, to the last digits in the far wings too. Both depend only on
// `distance` = |ln(forward / strike)| and on `deviation` = σ√T, in units of √(forward × strike), discounted.
// The normalisation and the use of a high-order step on the logarithm follow Jäckel, "Let's be rational".
import { DENSITY_AT_ZERO, millsRatio, normalDensity } from "../../base/numerics/normal.js";

/** With a = distance / deviation and t = deviation / 2: R(a − t) − R(a + t) for t < a or small t, where the plain difference would cancel. */
function millsSpread(a: number, t: number): number {
  if (t > 0.01 || a * t > 0.1) return millsRatio(a - t) - millsRatio(a + t);
  const r0 = millsRatio(a);
  const r1 = a * r0 - 1;
  const r2 = a * r1 + r0;
  const r3 = a * r2 + 2 * r1;
  const r4 = a * r3 + 3 * r2;
  const r5 = a * r4 + 4 * r3;
  const r7 = a * (a * r5 + 5 * r4) + 6 * r5;
  const square = t * t;
  return -2 * t * (r1 + square * (r3 / 6 + square * (r5 / 120 + (square * r7) / 5040)));
}

/** The slope of the time value in the deviation. */
export function unitVega(distance: number, deviation: number): number {
  return DENSITY_AT_ZERO * Math.exp(-0.5 * ((distance / deviation) ** 2 + 0.25 * deviation * deviation));
}

/** The time value over its slope, which stays finite where both underflow. */
function overVega(a: number, t: number): number {
  if (t <= a || t <= 0.01) return millsSpread(a, t);
  return Math.exp(0.5 * (t - a) ** 2) / DENSITY_AT_ZERO - millsRatio(t - a) - millsRatio(t + a);
}

export function timeValue(distance: number, deviation: number): number {
  const vega = unitVega(distance, deviation);
  if (deviation < 2 || deviation * deviation < 2 * distance)
    return vega && vega * overVega(distance / deviation, deviation / 2);
  const [a, t] = [distance / deviation, deviation / 2];
  return Math.exp(-distance / 2) - vega * (millsRatio(t - a) + millsRatio(t + a));
}

const KNOTS_A_UNIT = 32;
const KNOTS = 7 * KNOTS_A_UNIT;
let guesses: Float64Array | undefined;

/**
 * Under Bachelier, a = distance / deviation follows from v² = ln(1 + distance / value) alone. For each v this lists
 * v² / a, and the terms in the second and fourth power that turn Bachelier's deviation into Black's.
 */
function guessTable(): Float64Array {
  const table = new Float64Array(3 * (KNOTS + 1));
  const bachelier = (a: number): number => normalDensity(a) * (1 - a * millsRatio(a));
  for (let knot = 0; knot <= KNOTS; knot++) {
    const square = Math.max(1e-8, (knot / KNOTS_A_UNIT) ** 2);
    let [a, high] = [0, square];
    for (let round = 0; round < 28; round++) {
      const middle = (a + high) / 2;
      if (middle > Math.expm1(square) * bachelier(middle)) high = middle;
      else a = middle;
    }
    const [small, large] = [0.6, 1.3];
    const excess = (normal: number): number =>
      (refined(a * normal, normal * bachelier(a), normal) / normal - 1) / normal ** 2;
    const fourth = (excess(large) - excess(small)) / (large ** 2 - small ** 2);
    table.set([square / a, excess(small) - fourth * small ** 2, fourth], 3 * knot);
  }
  return table;
}

function firstGuess(distance: number, value: number): number {
  const table = (guesses ??= guessTable());
  const isAtTheMoney = distance < 1e-4 * value;
  const logarithm = Math.log(1 + Math.min(1e308, distance / value));
  const place = KNOTS_A_UNIT * Math.sqrt(logarithm);
  if (place >= KNOTS) return distance / Math.sqrt(2 * logarithm - 3 * Math.log(2 * logarithm) - 1.7);
  const at = 3 * (place | 0);
  const t = place - (place | 0);
  const normal =
    (isAtTheMoney ? value : distance / logarithm) * (table[at] + t * (table[at + 3] - table[at]));
  const square = Math.min(normal * normal, 6);
  return (
    normal * (1 + square * (table[at + 1] + t * (table[at + 4] - table[at + 1]) + square * table[at + 2]))
  );
}

/** The deviation that gives `value`, which must lie between 0 and e^(−distance / 2). */
export function impliedDeviation(distance: number, value: number): number {
  return refined(distance, value, firstGuess(distance, value));
}

/** The same for many. Two short loops let the processor work on several at once, which one long loop does not. */
export function impliedDeviations(
  distances: Float64Array,
  values: Float64Array,
  deviations: Float64Array,
  count: number,
): void {
  for (let i = 0; i < count; i++) deviations[i] = firstGuess(distances[i], values[i]);
  for (let i = 0; i < count; i++) deviations[i] = refined(distances[i], values[i], deviations[i]);
}

function refined(distance: number, value: number, deviation: number): number {
  // Near its ceiling the value has few digits left that depend on the deviation, so solve for what it lacks.
  const lack = deviation > 1.5 ? Math.exp(-distance / 2) - value : Infinity;
  const isHigh = lack < value;
  let low = isHigh ? Math.sqrt(2 * distance) : 0;
  let high = Infinity;
  if (isHigh) deviation = Math.max(deviation, low);
  for (let round = 0; round < 100; round++) {
    const inverse = 1 / deviation;
    const a = distance * inverse;
    const t = deviation / 2;
    const ratio = isHigh ? -millsRatio(t - a) - millsRatio(t + a) : overVega(a, t);
    const quotient = (DENSITY_AT_ZERO * Math.abs(ratio)) / (isHigh ? lack : value);
    const logarithm =
      quotient < Infinity ? Math.log(quotient) : Math.log(DENSITY_AT_ZERO * ratio) - Math.log(value);
    const newton = (0.5 * (a * a + t * t) - logarithm) * ratio;
    if (newton > 0) low = deviation;
    else high = deviation;
    // Householder's step of order three, from the second and third derivatives over the first.
    const bend = (a * a - t * t) * inverse;
    const second = bend - 1 / ratio;
    const third = second * (second - 1 / ratio) - (3 * a * a + t * t) * inverse * inverse;
    const next =
      deviation + (newton * (1 + 0.5 * second * newton)) / (1 + newton * (second + (third * newton) / 6));
    if (Math.abs(newton) < 4e-4 * deviation) return next;
    deviation = next > low && next < high ? next : Math.min(2 * deviation, (low + high) / 2);
  }
  return deviation;
}
