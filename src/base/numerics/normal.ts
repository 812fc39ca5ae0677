// The normal distribution to the last digits, far tails included, through Mills's ratio R(x) = N(−x) / φ(x).

export const DENSITY_AT_ZERO = 1 / Math.sqrt(2 * Math.PI);

const KNOTS_A_UNIT = 16;
const TABLE_END = 16;
const TERMS = 8;

function continuedFraction(x: number, depth: number): number {
  let fraction = x;
  for (let k = depth; k > 0; k--) fraction = x + k / fraction;
  return 1 / fraction;
}

/** R′ = xR − 1 gives R's Taylor series at each knot, and carries R down from the tail, which is the stable way. */
function taylorTable(): Float64Array {
  const table = new Float64Array(TERMS * (KNOTS_A_UNIT * TABLE_END + 1));
  let ratio = continuedFraction(TABLE_END, 40);
  for (let knot = KNOTS_A_UNIT * TABLE_END; knot >= 0; knot--) {
    const x = knot / KNOTS_A_UNIT;
    const series = [ratio, x * ratio - 1];
    for (let n = 2; n < 2 * TERMS; n++) series.push((x * series[n - 1] + series[n - 2]) / n);
    table.set(series.slice(0, TERMS), TERMS * knot);
    ratio = series.reduceRight((sum, term) => term - sum / KNOTS_A_UNIT);
  }
  return table;
}

const TAYLOR = /* @__PURE__ */ taylorTable();

/** For x ≥ 0. */
export function millsRatio(x: number): number {
  if (!(x < TABLE_END)) return continuedFraction(x, 10);
  const knot = (x * KNOTS_A_UNIT + 0.5) | 0;
  const d = x - knot / KNOTS_A_UNIT;
  const at = TERMS * knot;
  const tail = TAYLOR[at + 4] + d * (TAYLOR[at + 5] + d * (TAYLOR[at + 6] + d * TAYLOR[at + 7]));
  return TAYLOR[at] + d * (TAYLOR[at + 1] + d * (TAYLOR[at + 2] + d * (TAYLOR[at + 3] + d * tail)));
}

export function normalDensity(x: number): number {
  return DENSITY_AT_ZERO * Math.exp(-0.5 * x * x);
}

export function normalCdf(x: number): number {
  const tail = normalDensity(x) * millsRatio(Math.abs(x));
  return x < 0 ? tail : 1 - tail;
}
