// The few parts of WebAssembly's binary format that kernels need.

export const [I32, V128, VOID] = [0x7f, 0x7b, 0x40];

export const CONTROL = {
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  brIf: 0x0d,
  select: 0x1b,
  get: 0x20,
  set: 0x21,
  tee: 0x22,
};

// prettier-ignore
export const SCALAR = {
  load: 0x28, constant: 0x41, not: 0x45, eq: 0x46, lt: 0x49, le: 0x4d, add: 0x6a, sub: 0x6b, mul: 0x6c,
  and: 0x71, or: 0x72, xor: 0x73, shl: 0x74, sar: 0x75, shr: 0x76,
};

/** These follow the prefix of SIMD. `min` and `max` of floats skip the handling of NaN, which costs several instructions. */
// prettier-ignore
export const VECTOR = {
  any: {
    load: 0x00, loadSplat: 0x09, store: 0x0b, shuffle: 0x0d, swizzle: 0x0e, splat: 0x11, extract: 0x1b,
    not: 0x4d, and: 0x4e, or: 0x50, xor: 0x51, select: 0x52, any: 0x53, loadLane: 0x56,
  },
  f32: {
    eq: 0x41, lt: 0x43, le: 0x45, floor: 0x68, abs: 0xe0, neg: 0xe1, sqrt: 0xe3, add: 0xe4, sub: 0xe5, mul: 0xe6,
    div: 0xe7, min: 0xea, max: 0xeb, toWhole: 0xf8, fma: 0x105,
  },
  u32: {
    eq: 0x37, lt: 0x3a, le: 0x3e, shl: 0xab, sar: 0xac, shr: 0xad, add: 0xae, sub: 0xb1, mul: 0xb5, min: 0xb7,
    max: 0xb9, toFloat: 0xfa,
  },
};

export class Bytes {
  private buffer = new Uint8Array(4096);
  private length = 0;

  put(...bytes: number[]): this {
    return this.append(bytes);
  }

  append(bytes: ArrayLike<number>): this {
    if (this.length + bytes.length > this.buffer.length) {
      const larger = new Uint8Array(2 * (this.length + bytes.length));
      larger.set(this.buffer);
      this.buffer = larger;
    }
    for (let k = 0; k < bytes.length; k++) this.buffer[this.length++] = bytes[k];
    return this;
  }

  /** LEB128. */
  unsigned(value: number): this {
    for (; value > 127; value >>>= 7) this.put((value & 127) | 128);
    return this.put(value);
  }

  signed(word: number): this {
    let value = word | 0;
    for (; value > 63 || value < -64; value >>= 7) this.put((value & 127) | 128);
    return this.put(value & 127);
  }

  vector(code: number): this {
    return this.put(0xfd).unsigned(code);
  }

  /** After a load or a store. It promises no alignment. */
  offset(bytes: number): this {
    return this.put(0).unsigned(bytes);
  }

  sized(content: Bytes): this {
    return this.unsigned(content.length).append(content.done());
  }

  name(text: string): this {
    return this.put(text.length).append(new TextEncoder().encode(text));
  }

  done(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }
}

/** A module that imports `host.memory` and exports `run`, which takes whole numbers. Its locals are runs of one type each. */
export function moduleOf(
  parameters: number,
  locals: [count: number, type: number][],
  code: Bytes,
): Uint8Array<ArrayBuffer> {
  const body = new Bytes().put(locals.length);
  for (const [count, type] of locals) body.unsigned(count).put(type);
  body.append(code.done()).put(CONTROL.end);
  const sections: [id: number, content: Bytes][] = [
    [1, new Bytes().put(1, 0x60, parameters, ...Array<number>(parameters).fill(I32), 0)],
    [2, new Bytes().put(1).name("host").name("memory").put(2, 0, 1)],
    [3, new Bytes().put(1, 0)],
    [7, new Bytes().put(1).name("run").put(0, 0)],
    [10, new Bytes().put(1).sized(body)],
  ];
  const module = new Bytes().put(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
  for (const [id, content] of sections) module.put(id).sized(content);
  return module.done();
}

/** It comes with relaxed SIMD, which Chrome has and Node 20 lacks. */
export function hasFusedMultiplyAdd(): boolean {
  const code = new Bytes()
    .put(CONTROL.get, 0, CONTROL.get, 0, CONTROL.get, 0)
    .vector(VECTOR.f32.fma)
    .put(CONTROL.set, 0);
  return typeof WebAssembly === "object" && WebAssembly.validate(moduleOf(0, [[1, V128]], code));
}
