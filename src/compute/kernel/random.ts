// Random words inside a kernel.
import { KEY_PARITY, ROTATIONS } from "../process/threefry.js";
import type { Value } from "./builder.js";

export type Words = readonly [Value, Value];

const GOLDEN = 0x9e3779b9;

const rotated = (word: Value, bits: number): Value => word.shl(bits).or(word.shr(32 - bits));

/** The cipher of src/compute/process/threefry.ts. */
export function threefry(key: Words, counter: Words): Words {
  const keys = [...key, key[0].xor(key[1]).xor(KEY_PARITY)];
  let [x, y] = [counter[0].add(keys[0]), counter[1].add(keys[1])];
  for (let group = 1; group <= 5; group++) {
    for (const bits of group % 2 ? ROTATIONS.slice(0, 4) : ROTATIONS.slice(4)) {
      x = x.add(y);
      y = rotated(y, bits).xor(x);
    }
    [x, y] = [x.add(keys[group % 3]), y.add(keys[(group + 1) % 3].add(group))];
  }
  return [x, y];
}

/** A bijection with good avalanche; the constants are from Wellons's search for integer hashes. */
function mixed(word: Value): Value {
  const first = word.xor(word.shr(16)).mul(0x21f0aaad);
  const second = first.xor(first.shr(15)).mul(0x735a2d97);
  return second.xor(second.shr(15));
}

/** Word `count` of a seed's stream. It needs no state, so lanes can be at different counts. */
export function wordAt([x, y]: Words, count: Value): Value {
  return mixed(mixed(x.add(count.mul(GOLDEN))).xor(y));
}

/** Blackman and Vigna's xoshiro128++. Each call of the result gives the next word. */
export function streamFrom([x, y]: Words): () => Value {
  const state = [x, y, x.mul(GOLDEN).add(1), y.xor(GOLDEN).mul(0x85ebca6b)].map((word) =>
    x.kernel.variable(word),
  );
  return () => {
    const [a, b, c, d] = state.map((variable) => variable.get());
    const [ca, db] = [c.xor(a), d.xor(b)];
    [a.xor(db), b.xor(ca), ca.xor(b.shl(9)), rotated(db, 11)].forEach((word, k) => state[k].set(word));
    return rotated(a.add(d), 7).add(a);
  };
}

/** Owen's scramble of a point whose bits are reversed, by Laine and Karras's kind of hash with Vegdahl's constants. */
export function scrambled(reversed: Value, seed: Words, dimension: Value): Value {
  const own = mixed(seed[0].add(dimension.mul(GOLDEN)));
  let bits = reversed.xor(reversed.mul(0x3d20adea)).add(own);
  bits = bits.mul(own.xor(seed[1]).shr(16).or(1));
  for (const factor of [0x05526c56, 0x53a22864]) bits = bits.xor(bits.mul(factor));
  return bits.apply("reverse");
}
