// Jumps on a path, drawn by their waiting times.
import type { Value } from "../../compute/kernel/builder.js";
import type { JumpLaw } from "./jump-law.js";
import type { PathModel, PathSite } from "./path-model.js";

type Site = Pick<PathSite, "tables" | "maths" | "word">;

function sizeFrom({ tables, maths }: Site, sizes: JumpLaw["sizes"], word: Value): Value {
  const { jumpMean = 0, jumpSpread, upShare = 0, upMean = 0, downMean = 0 } = sizes;
  if (jumpSpread !== undefined)
    return maths.normalFrom(word).mul(tables.constant(jumpSpread)).add(tables.constant(jumpMean));
  // One word picks the side, and its place within that side's share the size.
  const [fromBelow, fromAbove] = [word, word.xor(0xffffffff)].map(maths.uniformFrom);
  const [up, down] = [upShare, 1 - upShare].map((share) => tables.constant(Math.max(share, 1e-20)));
  const isUp = fromBelow.lt(up);
  const size = maths.log(isUp.select(fromBelow.div(up), fromAbove.div(down)).min(1));
  return size.mul(isUp.select(tables.constant(-upMean), tables.constant(downMean)));
}

/** The result gives the sum of a step's jumps, from how many are expected in it. */
export function jumpsOn(site: Site, sizes: JumpLaw["sizes"]): (expected: Value) => Value {
  const { kernel } = site.tables;
  const count = kernel.variable(kernel.valueOf(1, "u32"));
  const wait = kernel.variable(site.maths.exponentialFrom(site.word(kernel.valueOf(0, "u32"))));
  return (expected) => {
    const sum = kernel.variable(0);
    kernel.when(kernel.any(wait.update((left) => left.sub(expected)).lt(0)), () =>
      kernel.loop(() => {
        const [isDue, at] = [wait.get().lt(0), count.get()];
        sum.update((sofar) => sofar.add(isDue.select(sizeFrom(site, sizes, site.word(at)), 0)));
        count.set(isDue.select(at.add(2), at));
        const gap = site.maths.exponentialFrom(site.word(at.add(1)));
        return kernel.any(wait.update((left) => left.add(isDue.select(gap, 0))).lt(0));
      }),
    );
    return sum.get();
  };
}

export function withJumps(diffusion: PathModel, law: JumpLaw): PathModel {
  const compensation = law.intensity * (law.moment(1) - 1);
  return {
    ...diffusion,
    exact: diffusion.exact === "nothing" ? "nothing" : "spots",
    variance: diffusion.variance + law.intensity * law.meanSquare,
    jumps: law.intensity,
    start(site) {
      const step = diffusion.start({
        ...site,
        carry: (from, to) => site.carry(from, to) - compensation * (to - from),
      });
      const jumpsIn = jumpsOn(site, law.sizes);
      return {
        ...step,
        advance: (span, normals, place) => ({
          ...step.advance(span, normals, place),
          jump: jumpsIn(span((from, to) => law.intensity * (to - from))),
        }),
      };
    },
  };
}
