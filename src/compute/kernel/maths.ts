// Functions that WebAssembly lacks and emulators do slowly, and the laws that paths draw from.
// tools/fit-polynomials.py gives the coefficients, lowest power first, and their errors.
import type { Value } from "./builder.js";

const EXPM1 = [1.0, 0.499991208, 0.166664153, 0.041900821, 0.00837513525];
const LOG1P = [
  0.99999994, -0.500003636, 0.333351135, -0.24970071, 0.198985651, -0.172470137, 0.162341893, -0.10134057,
];
const INVERSE_NORMAL = [
  2.41121173, 1.47756755, 0.15962185, -0.149676338, 0.0303855147, 0.0314413905, -0.015497854, -0.00336633134,
  0.00337776355, -0.000560518412,
];
const ROOT_OF_EXPONENTIAL = [
  0.832563877, 2.63578176, 1.60968792, -1.48461258, 0.518044293, 1.44899642, -3.26708031, 0.986255467,
  5.35465622, -4.77699423, -4.74704456, 6.02484655, 2.23991656, -3.56683755, -0.415399998, 0.840787888,
  -0.0169985797,
];

const BITS_OF_ROOT_HALF = 0x3f3504f3;

/** By Estrin's scheme, whose short chains let a processor overlap the work. */
function polynomial(x: Value, coefficients: readonly number[]): Value {
  let terms = coefficients.map((coefficient) => x.kernel.valueOf(coefficient));
  for (let power = x; terms.length > 1; power = power.mul(power))
    terms = terms.flatMap((term, k) =>
      k % 2 ? [] : k + 1 < terms.length ? terms[k + 1].mul(power).add(term) : term,
    );
  return terms[0];
}

export function expByPolynomial(x: Value): Value {
  const twos = x.mul(Math.LOG2E).add(0.5).floor();
  const rest = x.sub(twos.mul(Math.LN2));
  // Adding 2²³ leaves a small whole number in the lowest bits.
  const biased = twos.add(2 ** 23 + 127).apply("bits", [], "u32");
  return polynomial(rest, EXPM1)
    .mul(rest)
    .add(1)
    .mul(biased.shl(23).apply("fromBits", [], "f32"));
}

export function logByPolynomial(x: Value): Value {
  const bits = x.apply("bits", [], "u32").sub(BITS_OF_ROOT_HALF);
  const rest = bits.and(0x7fffff).add(BITS_OF_ROOT_HALF).apply("fromBits", [], "f32").sub(1);
  return polynomial(rest, LOG1P)
    .mul(rest)
    .add(bits.apply("sar", [], "u32", 23).toFloat().mul(Math.LN2));
}

/** Strictly between 0 and 1, and finest near 0. */
export function uniformFrom(word: Value): Value {
  return word
    .shr(1)
    .toFloat()
    .mul(2 ** -31 - 2 ** -55)
    .add(2 ** -32);
}

export function exponentialFrom(word: Value): Value {
  return uniformFrom(word).log().neg();
}

/** The normal number at a word's place among all words, out to 6.3 deviations. It keeps Sobol's points in order. */
export function normalFrom(word: Value): Value {
  // Twice the distance from the nearer end, which stays precise in the tails.
  const tail = word
    .xor(word.apply("sar", [], "u32", 31))
    .toFloat()
    .mul(2 ** -31)
    .add(2 ** -32);
  const root = tail.mul(tail.from(2)).log().from(1.5).sqrt();
  const size = polynomial(root.sub(2.2), INVERSE_NORMAL).mul(tail.from(1));
  return word.shr(31).eq(0).select(size.neg(), size);
}

/** The same on the host: the normal number that has this chance of not being reached. */
export function normalScoreOf(chance: number): number {
  const tail = 2 * Math.max(1e-10, Math.min(chance, 1 - chance));
  const root = Math.sqrt(1.5 - Math.log(tail * (2 - tail))) - 2.2;
  let size = 0;
  for (let k = INVERSE_NORMAL.length - 1; k >= 0; k--) size = size * root + INVERSE_NORMAL[k];
  return (chance < 0.5 ? -size : size) * (1 - tail);
}

/** −ln P(Z > normal), which is exponential and rises with the normal number. */
export function exponentialOf(normal: Value): Value {
  const root = polynomial(
    normal
      .mul(1 / 5.5)
      .max(-1)
      .min(1),
    ROOT_OF_EXPONENTIAL,
  );
  return root.mul(root);
}
