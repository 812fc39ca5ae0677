// Lanes in f32, four at a time; see src/compute/process/lanes.ts. Each of the four counts its own steps, and takes
// its next stretch or the next lane of the job as soon as it ends one. Arguments that end in "At" are byte addresses.

const STRETCH_BYTES: usize = 48;
const READ_NODES: usize = 7;

// A node holds six vectors: the value, the floor, the drain that a relative lane pays, and three that
// shape the rounded corner, which adds max(0, ROOT − √max(LEAST, KEEP × held + CORNER))².
const NODE_BYTES: usize = 96;
const FLOOR: usize = 16;
const DRAIN: usize = 32;
const CORNER: usize = 48;
const LEAST: usize = 64;
const ROOT: usize = 80;

// Vectors that describe the four lanes in progress.
const UP: usize = 0;
const DOWN: usize = 16;
const LOSS: usize = 32;
const KEEP: usize = 48;
const GAP: usize = 64;
const STEPS_LEFT: usize = 80;
const STRETCH_AT: usize = 96;
const STRETCHES_LEFT: usize = 112;
const LANE: usize = 128;
const STEPS_TAKEN: usize = 144;
const LEAST_LIFT_LIMIT: usize = 160;
/** The nodes from this one up are too far above their floor to meet it. */
const FIRST_FREE: usize = 176;
const STATE_BYTES: usize = 192;

function advance(stateAt: usize, nodes: usize, steps: i32): void {
  const up = v128.load(stateAt, UP);
  const down = v128.load(stateAt, DOWN);
  const loss = v128.load(stateAt, LOSS);
  const keep = v128.load(stateAt, KEEP);
  const gap = v128.load(stateAt, GAP);
  const shrink = f32x4.div(f32x4.splat(1), f32x4.add(f32x4.splat(1), gap));
  const leastLimit = v128.load(stateAt, LEAST_LIFT_LIMIT);
  const zero = f32x4.splat(0);
  const firstAt = stateAt + STATE_BYTES;
  const lastAt = firstAt + NODE_BYTES * (nodes - 1);
  let bound: u32 = 0;
  for (let own: usize = 0; own < 16; own += 4) bound = max(bound, load<u32>(stateAt + own, FIRST_FREE));
  const freeAt = firstAt + NODE_BYTES * usize(bound);
  for (let step = 0; step < steps; step++) {
    // The node past the end continues the curve as a straight line.
    const last = v128.load(lastAt);
    const lastRise = f32x4.sub(last, v128.load(lastAt - NODE_BYTES));
    v128.store(lastAt, f32x4.add(last, f32x4.add(lastRise, f32x4.mul(gap, lastRise))), NODE_BYTES);
    let here = v128.load(firstAt);
    let fall = f32x4.mul(shrink, f32x4.sub(v128.load(firstAt, NODE_BYTES), here));
    let at = firstAt;
    for (; at < freeAt; at += NODE_BYTES) {
      const above = v128.load(at, NODE_BYTES);
      const rise = f32x4.sub(above, here);
      const moved = f32x4.sub(f32x4.mul(up, rise), f32x4.mul(down, fall));
      const held = f32x4.add(here, f32x4.sub(moved, f32x4.add(f32x4.mul(loss, here), v128.load(at, DRAIN))));
      const corner = f32x4.add(f32x4.mul(keep, held), v128.load(at, CORNER));
      const root = f32x4.sqrt(f32x4.pmax(corner, v128.load(at, LEAST)));
      const lack = f32x4.pmax(f32x4.sub(v128.load(at, ROOT), root), zero);
      const lift = f32x4.pmin(f32x4.mul(lack, lack), f32x4.pmax(moved, leastLimit));
      v128.store(at, f32x4.pmax(f32x4.add(held, lift), v128.load(at, FLOOR)));
      here = above;
      fall = rise;
    }
    for (; at <= lastAt; at += NODE_BYTES) {
      const above = v128.load(at, NODE_BYTES);
      const rise = f32x4.sub(above, here);
      const moved = f32x4.sub(f32x4.mul(up, rise), f32x4.mul(down, fall));
      v128.store(
        at,
        f32x4.add(here, f32x4.sub(moved, f32x4.add(f32x4.mul(loss, here), v128.load(at, DRAIN)))),
      );
      here = above;
      fall = rise;
    }
  }
}

/** What the four numbers at `gainsAt` call for at their second and third; see src/base/numerics/kink.ts. */
function correctKink(gainsAt: usize, secondAt: usize): void {
  const first = load<f32>(gainsAt, 4);
  const second = load<f32>(gainsAt, 8);
  const rise = abs(first - second);
  const curvature = max(
    -rise,
    min(rise, 0.5 * (load<f32>(gainsAt) - first - second + load<f32>(gainsAt, 12))),
  );
  const straight = max(first, second) / rise;
  const depth: f32 =
    straight - (curvature * straight * (1 - straight)) / (2 * rise + curvature * (1 - 2 * straight));
  const slope: f32 = rise + curvature * (0.5 - depth);
  const bernoulli3: f32 = depth * (depth - 0.5) * (depth - 1);
  const mass: f32 = ((depth * (depth - 1) + f32(1.0 / 6.0)) * slope) / 2 + (bernoulli3 * curvature) / 6;
  const onInside: f32 = (bernoulli3 * slope) / 3 + mass * (1 - depth);
  store<f32>(secondAt, load<f32>(secondAt) + (first > 0 ? onInside : mass - onInside));
  store<f32>(
    secondAt,
    load<f32>(secondAt, NODE_BYTES) + (first > 0 ? mass - onInside : onInside),
    NODE_BYTES,
  );
}

/** Writes to `heldAt` the curve of the stretch before the one at `stretchAt`, on that one's grid. */
function carryOver(stretchAt: usize, curveAt: usize, heldAt: usize, nodes: usize, relative: f32): void {
  const gap = load<f32>(stretchAt, 8);
  const cash = load<f32>(stretchAt, 40);
  const share = load<f32>(stretchAt, 44);
  const oldGap = load<f32>(stretchAt - STRETCH_BYTES, 8);
  // In units of a cell, its neighbours' far ends stand at −below and at `above`.
  const below: f32 = 1 / (1 + oldGap);
  const above: f32 = 2 + oldGap;
  const overThird: f32 = 1 / (above + below);
  const overLeft: f32 = 1 / (1 + below);
  const overAbove: f32 = 1 / above;
  let y = load<f32>(stretchAt);
  let floor = load<f32>(stretchAt, 4);
  let oldY = load<f32>(stretchAt - STRETCH_BYTES);
  let oldFloor = load<f32>(stretchAt - STRETCH_BYTES, 4);
  let cell: usize = 0;
  for (let i: usize = 0; i < nodes; i++) {
    const shift = (cash < y ? cash : y) - share * y;
    const divisor: f32 = 1 - share * y;
    let value = -relative * floor;
    if (divisor >= 1e-6) {
      const target = (floor + shift) / divisor;
      for (; cell + 2 < nodes && target <= oldFloor - oldGap * oldY; cell++) {
        oldFloor -= oldGap * oldY;
        oldY += oldGap * oldY;
      }
      const t = (oldFloor - target) / (oldGap * oldY);
      const at = curveAt + NODE_BYTES * cell;
      let slope = load<f32>(at, NODE_BYTES) - load<f32>(at);
      if (cell > 0 && cell + 2 < nodes) {
        const left = (slope - (load<f32>(at) - load<f32>(at - NODE_BYTES)) * (1 + oldGap)) * overLeft;
        const right =
          ((load<f32>(at, 2 * NODE_BYTES) - load<f32>(at, NODE_BYTES)) * below - slope) * overAbove;
        slope += (t - 1) * (left + (t + below) * (right - left) * overThird);
      }
      const read = divisor * (load<f32>(at) + t * slope) + relative * shift;
      if (t <= 1 || read > value) value = read;
    }
    store<f32>(heldAt + 4 * i, value);
    floor -= gap * y;
    y += gap * y;
  }
}

/** Sets one of the four up for the stretch that its state names. */
function begin(ownAt: usize, workAt: usize, nodes: usize, relative: f32, isFirst: bool): void {
  const stretchAt = usize(load<u32>(ownAt, STRETCH_AT));
  const curveAt = ownAt + STATE_BYTES;
  if (!isFirst) carryOver(stretchAt, curveAt, workAt, nodes, relative);
  const gap = load<f32>(stretchAt, 8);
  const c: f32 = 0.5 * (load<f32>(stretchAt, 16) + load<f32>(stretchAt, 20));
  const keep: f32 = c / (1 - c);
  const overSquare: f32 = 1 / ((1 - c) * (1 - c));
  const offset = load<f32>(stretchAt, 28);
  const cash = load<f32>(stretchAt, 40);
  const share = load<f32>(stretchAt, 44);
  const chooses = isFirst || (share > 0 && offset == 0);
  const other: f32 = (isFirst ? 0 : 1) - relative;
  let y = load<f32>(stretchAt);
  let p = load<f32>(stretchAt, 4);
  let firstFree: usize = 0;
  for (let i: usize = 0; i < nodes; i++) {
    const at = curveAt + NODE_BYTES * i;
    const held: f32 = isFirst
      ? (1 - relative) * p + ((cash < y ? cash : y) - share * y)
      : load<f32>(workAt + 4 * i);
    const gain: f32 = chooses ? other * p - held : 0;
    store<f32>(workAt + 4 * i, gain);
    store<f32>(at, gain > 0 ? other * p : held);
    const drain = load<f32>(stretchAt, 32) + load<f32>(stretchAt, 36) * p;
    const floor: f32 = (1 - relative) * p + offset;
    // A value is at least 0, less a quarter of a cell next to a kink, so −p bounds its height above the floor.
    if (offset == 0 && c * (p + 0.25 * gap * y) + 0.5 * max<f32>(0, drain) > 0) firstFree = i + 1;
    store<f32>(at, floor, FLOOR);
    store<f32>(at, relative * drain, DRAIN);
    const square: f32 = drain > 0 ? 0.5 * drain * overSquare : 0;
    store<f32>(at, c * square - keep * floor, CORNER);
    store<f32>(at, c * c * square, LEAST);
    store<f32>(at, sqrt(square), ROOT);
    if (i > 2 && load<f32>(workAt + 4 * i - 8) > 0 != load<f32>(workAt + 4 * i - 4) > 0)
      correctKink(workAt + 4 * i - 12, at - 2 * NODE_BYTES);
    p -= gap * y;
    y += gap * y;
  }
  store<f32>(ownAt, load<f32>(stretchAt, 16), UP);
  store<f32>(ownAt, load<f32>(stretchAt, 20), DOWN);
  store<f32>(ownAt, load<f32>(stretchAt, 24), LOSS);
  store<f32>(ownAt, keep, KEEP);
  store<f32>(ownAt, gap, GAP);
  store<u32>(ownAt, u32(firstFree), FIRST_FREE);
  store<f32>(ownAt, 1 - relative, LEAST_LIFT_LIMIT);
  store<i32>(ownAt, i32(load<f32>(stretchAt, 12)), STEPS_LEFT);
  store<f32>(ownAt, load<f32>(ownAt, STEPS_TAKEN) + load<f32>(stretchAt, 12), STEPS_TAKEN);
}

/** Needs 512 + 100 × nodes bytes of work space at `stateAt`. */
export function runLanes(
  headsAt: usize,
  stretchesAt: usize,
  resultsAt: usize,
  stateAt: usize,
  lanes: u32,
  nodes: usize,
): void {
  const workAt = stateAt + STATE_BYTES + NODE_BYTES * (nodes + 1);
  memory.fill(stateAt, 0, workAt - stateAt);
  const IDLE = i32.MAX_VALUE;
  let next: u32 = 0;
  for (let busy = 4; ;) {
    let steps = IDLE;
    for (let ownAt = stateAt; ownAt < stateAt + 16; ownAt += 4) {
      if (load<i32>(ownAt, STEPS_LEFT) == 0) {
        const left = load<u32>(ownAt, STRETCHES_LEFT);
        let lane = usize(load<u32>(ownAt, LANE));
        if (left == 1) {
          const fromAt = ownAt + STATE_BYTES + NODE_BYTES * usize(load<u32>(headsAt + 16 * lane, 8));
          for (let i: usize = 0; i < READ_NODES; i++)
            store<f32>(resultsAt + 32 * lane + 4 * i, load<f32>(fromAt + NODE_BYTES * i));
          store<f32>(resultsAt + 32 * lane, load<f32>(ownAt, STEPS_TAKEN), 28);
        }
        if (left > 1) {
          store<u32>(ownAt, left - 1, STRETCHES_LEFT);
          store<u32>(ownAt, load<u32>(ownAt, STRETCH_AT) + u32(STRETCH_BYTES), STRETCH_AT);
        } else if (next < lanes) {
          lane = usize(next++);
          store<u32>(ownAt, u32(lane), LANE);
          store<u32>(
            ownAt,
            u32(stretchesAt + STRETCH_BYTES * usize(load<u32>(headsAt + 16 * lane))),
            STRETCH_AT,
          );
          store<u32>(ownAt, load<u32>(headsAt + 16 * lane, 4), STRETCHES_LEFT);
          store<f32>(ownAt, 0, STEPS_TAKEN);
        } else {
          // An idle lane goes on stepping; zeros keep it clear of slow denormals.
          for (let at = ownAt; at < workAt; at += 16) store<f32>(at, 0);
          store<i32>(ownAt, IDLE, STEPS_LEFT);
          if (--busy == 0) return;
          continue;
        }
        begin(ownAt, workAt, nodes, f32(load<u32>(headsAt + 16 * lane, 12)), left <= 1);
      }
      steps = min(steps, load<i32>(ownAt, STEPS_LEFT));
    }
    advance(stateAt, nodes, steps);
    v128.store(stateAt, i32x4.sub(v128.load(stateAt, STEPS_LEFT), i32x4.splat(steps)), STEPS_LEFT);
  }
}
