// Steps of the exact mean in f64, two nodes at a time. Arguments that end in "At" are byte addresses.

/** Contiguous lines with one (up, down) each. Reads up to two numbers past the last line. */
export function meanOfLines(
  curveAt: usize,
  upAt: usize,
  downAt: usize,
  length: i32,
  lines: i32,
  steps: i32,
): void {
  for (let line: usize = 0; line < usize(lines); line++) {
    const up = f64x2.splat(0.5 * load<f64>(upAt + 8 * line));
    const down = f64x2.splat(0.5 * load<f64>(downAt + 8 * line));
    const firstAt = curveAt + 8 * line * usize(length);
    const lastAt = firstAt + 8 * usize(length - 1);
    const last = load<f64>(lastAt);
    for (let step = 0; step < steps; step++) {
      let here = v128.load(firstAt, 8);
      let previous = f64x2.sub(here, v128.load64_splat(firstAt));
      previous = f64x2.shuffle(previous, previous, 0, 0);
      for (let at = firstAt + 8; at < lastAt; at += 16) {
        const next = v128.load(at, 16);
        const rise = f64x2.sub(f64x2.shuffle(here, next, 1, 2), here);
        const fall = f64x2.shuffle(previous, rise, 1, 2);
        v128.store(at, f64x2.add(f64x2.sub(here, f64x2.mul(down, fall)), f64x2.mul(up, rise)));
        here = next;
        previous = rise;
      }
      store<f64>(lastAt, last);
    }
  }
}

/** One line with an (up, down) for each node. It overwrites two numbers past its end, where up and down may be anything. */
export function meanOfLine(curveAt: usize, upAt: usize, downAt: usize, length: i32, steps: i32): void {
  const bytes = usize(length) * 8;
  const half = f64x2.splat(0.5);
  for (let step = 0; step < steps; step++) {
    // An end node takes only from inside.
    v128.store(curveAt + bytes, v128.load64_splat(curveAt + bytes - 8));
    let here = v128.load(curveAt);
    let previous = f64x2.splat(0);
    for (let at: usize = 0; at < bytes; at += 16) {
      const next = v128.load(curveAt + at, 16);
      const rise = f64x2.mul(half, f64x2.sub(f64x2.shuffle(here, next, 1, 2), here));
      const fall = f64x2.shuffle(previous, rise, 1, 2);
      const fromBelow = f64x2.mul(v128.load(downAt + at), fall);
      v128.store(curveAt + at, f64x2.add(f64x2.sub(here, fromBelow), f64x2.mul(v128.load(upAt + at), rise)));
      here = next;
      previous = rise;
    }
  }
}

/**
 * Interleaved lines, node i of all of them side by side, with one (up, down) for each node.
 * `fallsAt` is work space for one number a line.
 */
export function meanAcrossLines(
  curveAt: usize,
  upAt: usize,
  downAt: usize,
  fallsAt: usize,
  length: i32,
  lines: i32,
  steps: i32,
): void {
  const rowBytes = usize(lines) * 8;
  for (let step = 0; step < steps; step++) {
    memory.fill(fallsAt, 0, rowBytes);
    for (let i: usize = 0; i < usize(length); i++) {
      const rowAt = curveAt + i * rowBytes;
      const aboveAt = i + 1 < usize(length) ? rowAt + rowBytes : rowAt;
      const up = 0.5 * load<f64>(upAt + 8 * i);
      const down = 0.5 * load<f64>(downAt + 8 * i);
      const ups = f64x2.splat(up);
      const downs = f64x2.splat(down);
      let at: usize = 0;
      for (; at + 16 <= rowBytes; at += 16) {
        const here = v128.load(rowAt + at);
        const rise = f64x2.sub(v128.load(aboveAt + at), here);
        v128.store(
          rowAt + at,
          f64x2.add(f64x2.sub(here, f64x2.mul(downs, v128.load(fallsAt + at))), f64x2.mul(ups, rise)),
        );
        v128.store(fallsAt + at, rise);
      }
      if (at < rowBytes) {
        const here = load<f64>(rowAt + at);
        const rise = load<f64>(aboveAt + at) - here;
        store<f64>(rowAt + at, here - down * load<f64>(fallsAt + at) + up * rise);
        store<f64>(fallsAt + at, rise);
      }
    }
  }
}

/** increment[i] += weight × source[i], for `length` numbers rounded up to an even count. */
export function addScaled(incrementAt: usize, weight: f64, sourceAt: usize, length: i32): void {
  const weights = f64x2.splat(weight);
  for (let at: usize = 0; at < 8 * usize(length); at += 16) {
    v128.store(
      incrementAt + at,
      f64x2.add(v128.load(incrementAt + at), f64x2.mul(weights, v128.load(sourceAt + at))),
    );
  }
}
