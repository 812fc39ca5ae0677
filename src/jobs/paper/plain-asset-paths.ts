// shaders/gbm-paths.wgsl and shaders/asset-jumps.wgsl in f64, to judge them by.
import { type Key, threefry } from "../../compute/process/threefry.js";

const words = new Uint32Array(2);
const uniformFrom = (word: number): number => ((word >>> 9) + 0.5) / 2 ** 23;

interface Motion {
  key: Key;
  sign: number;
  drift: number;
}

/** For each invocation, the summed payoffs at each spot. */
export function plainGbmSums(
  { key, sign, drift, deviation, rounds, steps }: Motion & Record<"deviation" | "rounds" | "steps", number>,
  spots: Float32Array,
  { isStepped, rows, isShared }: { isStepped: boolean; isShared: boolean; rows: number },
  invocations: number,
): Float32Array {
  return Float32Array.from({ length: invocations * spots.length }, (_, at) => {
    const row = at % spots.length;
    let sum = 0;
    for (let round = 0; round < (isShared || row < rows ? rounds : 0); round++) {
      const growths = [1, 1, 1, 1];
      for (let step = 0; step < steps; step++) {
        threefry(key, isShared ? at - row : at, round * steps + step, words);
        const radius = deviation * Math.sqrt(-2 * Math.log(uniformFrom(words[0])));
        const angle = 2 * Math.PI * (uniformFrom(words[1]) - 0.5);
        [Math.cos(angle), Math.sin(angle), -Math.cos(angle), -Math.sin(angle)].forEach((share, k) => {
          const move = drift + radius * share;
          growths[k] *= isStepped ? 1 + move : Math.exp(move);
        });
      }
      for (const growth of growths) sum += Math.max(0, sign * (spots[row] * growth - 1));
    }
    return sum;
  });
}

/** For each invocation, the summed payoffs and the paths that it finished. */
export function plainJumpSums(
  { key, sign, drift, paths, spot, wait, jump }: Motion & Record<"paths" | "spot" | "wait" | "jump", number>,
  invocations: number,
): Float32Array {
  const sums = new Float32Array(2 * invocations);
  for (let stream = 0; stream < invocations; stream++) {
    let [price, left, total, finished] = [spot, 1, 0, 0];
    for (let count = 0; finished < paths; count++) {
      if (count % 2 === 0) threefry(key, stream, count / 2, words);
      const word = words[count % 2];
      const withoutDrift = (-Math.log(uniformFrom(word)) * wait) / Math.max(price * price, 1e-12);
      const growth = 2 * drift * withoutDrift;
      const waited = growth === 0 ? withoutDrift : (withoutDrift * Math.log1p(growth)) / growth;
      if (waited < left && growth > -1) {
        left -= waited;
        price = Math.max(0, price * Math.sqrt(1 + growth) + (word & 1 ? jump : -jump));
        continue;
      }
      total += Math.max(0, sign * (price * Math.exp(drift * left) - 1));
      [price, left, finished] = [spot, 1, finished + 1];
    }
    sums.set([total, finished], 2 * stream);
  }
  return sums;
}
