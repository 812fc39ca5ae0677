// WGSL has no way to ask for an array in registers, so the sweep shaders name every node.
// This expands their comment directives; the text depends on the kernel's shape, never on a contract.

export interface SweepShape {
  /** Nodes in a strip. */
  width: number;
  perNode: boolean;
  /** Whether the move may be longer than one run of fused steps. */
  long: boolean;
  /** Steps written out in a row. */
  fused: number;
}

export function quadsOf(width: number): number {
  return Math.ceil(width / 4);
}

const times = (count: number, line: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => line(index)).join("\n");

/** The suffix that picks node i out of variables that hold four nodes each. */
const inQuad = (i: number): string => `${i >> 2}.${"xyzw"[i & 3]}`;

/**
 * In a directive, `$` is the index, `@` a node's place among quads, and `name#` the four nodes of a quad.
 */
export function unroll(template: string, shape: SweepShape): string {
  const { width, perNode, long } = shape;
  const quad = (text: string, q: number): string =>
    text
      .replace(/(\w+)#/, (_, name: string) =>
        [0, 1, 2, 3].map((k) => (4 * q + k < width ? name + (4 * q + k) : "0.0")).join(", "),
      )
      .replaceAll("$", String(q));
  const directives: Record<string, (text: string) => string> = {
    "each node": (text) => times(width, (i) => text.replaceAll("$", String(i)).replaceAll("@", inQuad(i))),
    "each quad": (text) => times(quadsOf(width), (q) => quad(text, q)),
    "each quad if per node": (text) => (perNode ? directives["each quad"](text) : ""),
    "if short": (text) => (long ? "" : text),
    "if long": (text) => (long ? text : ""),
    "fused steps": () => fusedSteps(shape),
  };
  return template.replace(
    /^ *\/\/ ([a-z ]+)(?:: (.*))?$/gm,
    (line, name: string, text: string) => directives[name]?.(text) ?? line,
  );
}

/** Steps in a wavefront, whose live values fit the registers of a CPU that emulates the GPU. */
const DEEPEST_WAVE = 3;

/**
 * `fused` steps on node0, node1, …, driven by the low bits of `bits`. Steps past `left` move nothing.
 * Both maps are in every update, one with a zero coefficient, so that lanes never diverge.
 */
function fusedSteps({ width, perNode, fused }: SweepShape): string {
  const lines: string[] = [];
  const value = (step: number, i: number): string => {
    const isFrozen = !perNode && (i === 0 || i === width - 1);
    return step === 0 || isFrozen ? `node${i}` : `v${step}_${i}`;
  };
  const update = (step: number, i: number): void => {
    if (i < width - 1) lines.push(`let d${step}_${i} = ${value(step, i + 1)} - ${value(step, i)};`);
    if (value(step + 1, i) === `node${i}`) return;
    const [up, down] = perNode
      ? [`rise${step} * up${inQuad(i)}`, `fall${step} * down${inQuad(i)}`]
      : [`rise${step}`, `fall${step}`];
    const fromBelow = i > 0 ? `fma(${down}, d${step}_${i - 1}, ${value(step, i)})` : value(step, i);
    lines.push(
      `let ${value(step + 1, i)} = ${i < width - 1 ? `fma(${up}, d${step}_${i}, ${fromBelow})` : fromBelow};`,
    );
  };
  const wave = Math.ceil(fused / Math.ceil(fused / DEEPEST_WAVE));
  for (let first = 0; first < fused; first += wave) {
    const depth = Math.min(wave, fused - first);
    for (let step = first; step < first + depth; step++) {
      lines.push(
        `let heads${step} = (bits & ${1 << step}u) != 0u;`,
        `let rise${step} = select(0.0, coefficients.x, heads${step} & (left > ${step}u));`,
        `let fall${step} = select(0.0, -coefficients.y, !heads${step} & (left > ${step}u));`,
      );
    }
    for (let front = 0; front < width + depth - 1; front++) {
      for (let lag = 0; lag < depth; lag++)
        if (front - lag >= 0 && front - lag < width) update(first + lag, front - lag);
    }
  }
  for (let i = 0; i < width; i++)
    if (value(fused, i) !== `node${i}`) lines.push(`node${i} = ${value(fused, i)};`);
  return lines.join("\n");
}
