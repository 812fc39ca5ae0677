// Jumps on a path, drawn by their waiting times.

import { Value } from "../../compute/kernel/builder.js";
import type { JumpLaw } from "./jump-law.js";
import type { Forward, PathModel, PathSite, Scheme } from "./path-model.js";

type Sizes = JumpLaw["sizes"];
export type JumpKind = "normal" | "exponential";

export const jumpKindOf = ({ jumpSpread }: Sizes): JumpKind =>
  jumpSpread === undefined ? "exponential" : "normal";

function sizeFrom({ tables, maths }: PathSite<Sizes>, kind: JumpKind, word: Value): Value {
  const given = (name: keyof Sizes): Value => tables.constant((sizes) => sizes[name] ?? 0);
  if (kind === "normal") return maths.normalFrom(word).mul(given("jumpSpread")).add(given("jumpMean"));
  // One word picks the side, and its place within that side's share the size.
  const [fromBelow, fromAbove] = [word, word.xor(0xffffffff)].map(maths.uniformFrom);
  const up = tables.constant(({ upShare = 0 }) => Math.max(upShare, 1e-20));
  const down = tables.constant(({ upShare = 0 }) => Math.max(1 - upShare, 1e-20));
  const isUp = fromBelow.lt(up);
  const size = isUp.select(fromBelow.div(up), fromAbove.div(down)).min(1).log();
  return size.mul(isUp.select(given("upMean").neg(), given("downMean")));
}

/** The result gives the sum of a step's jumps, from how many are expected in it. */
export function jumpsOn(site: PathSite<Sizes>, kind: JumpKind): (expected: Value) => Value {
  const { kernel } = site.tables;
  const count = kernel.variable(kernel.valueOf(1, "u32"));
  const wait = kernel.variable(site.maths.exponentialFrom(site.word(kernel.valueOf(0, "u32"))));
  return (expected) => {
    const sum = kernel.variable(0);
    kernel.when(kernel.any(wait.update((left) => left.sub(expected)).lt(0)), () =>
      kernel.loop(() => {
        const [isDue, at] = [wait.get().lt(0), count.get()];
        sum.update((sofar) => sofar.add(isDue.select(sizeFrom(site, kind, site.word(at)), 0)));
        count.set(isDue.select(at.add(2), at));
        const gap = site.maths.exponentialFrom(site.word(at.add(1)));
        return kernel.any(wait.update((left) => left.add(isDue.select(gap, 0))).lt(0));
      }),
    );
    return sum.get();
  };
}

export function withJumps<Numbers>(
  diffusion: PathModel<Numbers>,
  law: JumpLaw,
): PathModel<Numbers & { law: JumpLaw }> {
  const compensation = law.intensity * (law.moment(1) - 1);
  return {
    ...diffusion,
    scheme: jumping(diffusion.scheme, jumpKindOf(law.sizes)),
    async numbersOn(forward, ...rest) {
      const carry: Forward["carry"] = (period) =>
        forward.carry(period) - compensation * (period.to - period.from);
      return { ...(await diffusion.numbersOn({ ...forward, carry }, ...rest)), law };
    },
    exact: diffusion.exact === "nothing" ? "nothing" : "spots",
    variance: diffusion.variance + law.intensity * law.meanSquare,
    jumps: law.intensity,
    hasMoment: (power, time) =>
      (law.intensity === 0 || law.moment(power) < Infinity) && diffusion.hasMoment?.(power, time) !== false,
  };
}

function jumping<Numbers>(diffusion: Scheme<Numbers>, kind: JumpKind): Scheme<Numbers & { law: JumpLaw }> {
  return {
    name: `${diffusion.name} with ${kind} jumps`,
    factors: diffusion.factors,
    write(site) {
      const step = diffusion.write(site);
      const jumpsIn = jumpsOn({ ...site, tables: site.tables.part(({ law }) => law.sizes) }, kind);
      return {
        ...step,
        advance: (span, ...rest) => ({
          ...step.advance(span, ...rest),
          jump: jumpsIn(span(({ law }, { length }) => law.intensity * length)),
        }),
      };
    },
  };
}
