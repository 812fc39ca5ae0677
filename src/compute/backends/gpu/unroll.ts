// WGSL has no way to ask for an array in registers, so the shaders name every node.
// This expands their directives; the text depends on the kernel's shape, never on a contract.
import threefrySource from "../../../../shaders/threefry.wgsl?raw";

export interface Expansion {
  nodes?: number;
  /** Every condition that the template may name, and whether it holds. */
  conditions?: Record<string, boolean>;
  /** By name, the code that stands for a directive of just that name. */
  blocks?: Record<string, string>;
}

/**
 * A directive is a line that begins with `//#`; any other comment stays a comment. `//# each node if a if b: text`
 * repeats the text with `$` for the index, if a and b hold. Either part may be absent.
 */
export function unroll(template: string, { nodes = 0, conditions = {}, blocks = {} }: Expansion): string {
  return template.replace(/^ *\/\/#(.*)$/gm, (line, directive: string) => {
    const [, head, text] = /^ *([^:]*)(?:: (.*))?$/.exec(directive) ?? [];
    const unknown = new Error(`Unknown shader directive: ${line.trim()}`);
    if (text === undefined) {
      if (!Object.hasOwn(blocks, head)) throw unknown;
      return blocks[head];
    }
    const [repeat, ...named] = head.split(/ ?\bif /);
    if (!["", "each node"].includes(repeat) || !named.every((name) => Object.hasOwn(conditions, name)))
      throw unknown;
    if (!named.every((name) => conditions[name])) return "";
    return repeat
      ? Array.from({ length: nodes }, (_, i) => text.replaceAll("$", String(i))).join("\n")
      : text;
  });
}

export interface SweepShape {
  /** Nodes in a strip. */
  width: number;
  perNode: boolean;
  /** Whether the move may be longer than one run of fused steps. */
  long: boolean;
  /** Steps written out in a row. */
  fused: number;
  /** For an emulator, whose stack holds all that a GPU must read again. */
  isWide: boolean;
}

export function sweepShader(template: string, shape: SweepShape): string {
  const { width, perNode, long, fused, isWide } = shape;
  const conditions = {
    "per node": perNode,
    "per line": !perNode,
    long,
    short: !long,
    wide: isWide,
    narrow: !isWide,
  };
  const body = unroll(template, { nodes: width, conditions, blocks: { "fused steps": fusedSteps(shape) } });
  return [`const WIDTH = ${width}u; const FUSED = ${fused}u;`, threefrySource, body].join("\n");
}

/** Steps in a wavefront, whose live values fit the registers of a CPU that emulates the GPU. */
const DEEPEST_WAVE = 3;

/**
 * `fused` steps on node0, node1, …, driven by the low bits of `bits`. Steps past `left` move nothing.
 * Both maps are in every update, one with a zero coefficient, so that lanes never diverge.
 */
function fusedSteps({ width, perNode, fused, isWide }: SweepShape): string {
  const lines: string[] = [];
  const value = (step: number, i: number): string => {
    const isFrozen = !perNode && (i === 0 || i === width - 1);
    return step === 0 || isFrozen ? `node${i}` : `v${step}_${i}`;
  };
  const wave = Math.ceil(fused / Math.ceil(fused / DEEPEST_WAVE));
  const update = (step: number, i: number): void => {
    const pair = isWide ? `${i}` : `${i}_${Math.floor(step / wave)}`;
    if (perNode && !isWide && step % wave === 0) {
      // Each wavefront reads the coefficients again.
      const at = `pairs + zero * (left + ${step}u) + ${2 * i}u`;
      lines.push(`let up${pair} = number(${at}); let down${pair} = number(${at} + 1u);`);
    }
    if (i < width - 1) lines.push(`let d${step}_${i} = ${value(step, i + 1)} - ${value(step, i)};`);
    if (value(step + 1, i) === `node${i}`) return;
    const [up, down] = perNode
      ? [`rise${step} * up${pair}`, `fall${step} * down${pair}`]
      : [`rise${step}`, `fall${step}`];
    const fromBelow = i > 0 ? `fma(${down}, d${step}_${i - 1}, ${value(step, i)})` : value(step, i);
    lines.push(
      `let ${value(step + 1, i)} = ${i < width - 1 ? `fma(${up}, d${step}_${i}, ${fromBelow})` : fromBelow};`,
    );
  };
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
