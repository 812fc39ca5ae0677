// How much better than a rule the best one can be: Andersen and Broadie's dual bound, less the rule's own value.
// Along each outer path, inner paths find what going on by the rule is worth. Their noise can only widen the gap.
import { clamp } from "../../../base/numerics/arrays.js";
import { LANES } from "../../../compute/kernel/program.js";
import { BoundPaths, powerBelow, type RunSetting, STREAMS } from "../bound-paths.js";
import { STANDARD_ERRORS } from "../errors.js";
import { SLOTS } from "../ledger.js";
import type { Choosing } from "../rights.js";
import type { Scenario } from "../scenario.js";
import { PathRecorder, recording, type Records } from "./recording.js";
import { choosingBy, judge, type Rule } from "./rule.js";

/** The numbers of an occasion on an outer path. The discount is 0 where the right is closed, or surely worthless. */
const OUTER = { discount: 0, amount: 1, margin: 2, entry: 3 };
/** Inner paths are so many that their noise is this many times less than the distance at which it would count. */
const SAFETY = 3;
const LEAST_INNER = 8;

/** An outer path on an occasion. Money is today's, and counts for the owner of the right. */
interface Start {
  path: number;
  occasion: number;
  amount: number;
  isChosen: boolean;
  wanted: number;
  /** Summed over its inner paths. */
  continuation: number;
  inner: number;
}

/** Each lane has a start in the data: the number of its occasion, and the variables. Its paths take that state when they get there. */
function restarting(rule: Rule, variables: number): Choosing {
  const { shape } = rule;
  return choosingBy(rule, `restarting ${variables}`, (tables) => {
    const { kernel } = tables;
    const at = tables.item
      .mul(LANES)
      .add(kernel.lane())
      .mul(1 + variables)
      .add(tables.whole(({ starts }) => starts as Float32Array));
    const [start, ...entry] = Array.from({ length: 1 + variables }, (_, k) => kernel.number(at, k));
    const verdictOn = judge(shape, tables);
    return {
      enter(first, end, own, isAlive) {
        const isHere = start.ge(first).and(start.lt(end));
        own.forEach((variable, k) => variable.update((old) => isHere.select(entry[k], old)));
        isAlive.update((old) => old.or(isHere));
      },
      choose(occasion) {
        occasion.total.update((old) => start.eq(occasion.number).select(0, old));
        return verdictOn(occasion).isChosen.and(start.lt(occasion.number));
      },
    };
  });
}

function watching(rule: Rule): Choosing {
  const { shape } = rule;
  return choosingBy(rule, "watching", (tables) => {
    const verdictOn = judge(shape, tables);
    return recording(tables, (occasion) => {
      const { isWorthALook, margin } = verdictOn(occasion);
      return [
        isWorthALook.and(occasion.isOpen).select(occasion.discount, 0),
        occasion.amount,
        margin,
        ...occasion.entry,
      ];
    });
  });
}

export class DualityGap {
  paths = 0;
  /** Instructions spent on paths. */
  work = 0;
  private readonly sums = { gaps: 0, squares: 0, largest: 0 };
  private runs = 0;

  private constructor(
    private readonly rule: Rule,
    private readonly outer: PathRecorder,
    private readonly inner: BoundPaths,
    private readonly level: number,
  ) {}

  /** Gaps of different levels have different paths. */
  static async open(scenario: Scenario, rule: Rule, setting: RunSetting, level: number): Promise<DualityGap> {
    const outer = await PathRecorder.open(scenario, watching(rule), setting);
    const inner = await BoundPaths.open(
      { ...scenario, choosing: restarting(rule, outer.width - OUTER.entry) },
      setting,
    );
    return new DualityGap(rule, outer, inner, level);
  }

  get mean(): number {
    return this.sums.gaps / this.paths;
  }

  get standardError(): number {
    return Math.sqrt(Math.max(0, this.sums.squares / this.paths - this.mean ** 2) / (this.paths - 1));
  }

  /** Most paths have no gap and a few a large one, so the next such path is allowed for. */
  get bound(): number {
    return this.mean + STANDARD_ERRORS * this.standardError + this.sums.largest / this.paths;
  }

  private stream(stage: number): [number, number] {
    return [stage, 2 ** 24 * this.level + this.runs++];
  }

  /** In the order of paths, and then of occasions. Nothing that an inner path finds may decide how many there are. */
  private startsOn(records: Records): Start[] {
    const { rights, spreads } = this.rule;
    const columns = Array.from(spreads, (_, occasion) =>
      [OUTER.discount, OUTER.amount, OUTER.margin].map((place) => records.column(occasion, place)),
    );
    const starts: Start[] = [];
    for (let path = 0; path < records.paths; path++) {
      let passedUp = 0;
      columns.forEach(([discounts, amounts, margins], occasion) => {
        const [discount, margin] = [discounts[path], margins[path] * discounts[path]];
        if (!(discount > 0)) return;
        const wanted = ((SAFETY * spreads[occasion] * discount) / (passedUp + Math.abs(margin))) ** 2 || 0;
        const amount = rights.side * amounts[path] * discount;
        starts.push({ path, occasion, amount, isChosen: margin > 0, wanted, continuation: 0, inner: 0 });
        if (margin > 0) passedUp += margin;
      });
    }
    return starts;
  }

  private async runInner(starts: Start[], pathsALane: number, records: Records): Promise<void> {
    const { side } = this.rule.rights;
    const width = 1 + this.outer.width - OUTER.entry;
    const items = Math.ceil(starts.length / LANES);
    const data = new Float32Array(items * LANES * width).fill(-1);
    starts.forEach(({ occasion, path }, k) => {
      data[k * width] = occasion;
      for (let j = 1; j < width; j++)
        data[k * width + j] = records.column(occasion, OUTER.entry + j - 1)[path];
    });
    const job = { firstIndex: 0, items, pathsALane, starts: data, stream: this.stream(STREAMS.inner) };
    await this.inner.run(job, (slots, item) =>
      starts.slice(LANES * item, LANES * (item + 1)).forEach((start, lane) => {
        start.continuation += side * slots[LANES * SLOTS.sum + lane];
        start.inner += pathsALane;
      }),
    );
    this.work += items * LANES * pathsALane * this.inner.instructions;
  }

  /** Adds outer paths, with at most `mostInner` inner ones from a start, and fewer if those would take more than `work`. */
  async extend(paths: number, mostInner: number, work: number): Promise<void> {
    const records = await this.outer.record(
      Math.min(paths, this.outer.mostPaths),
      this.stream(STREAMS.outer),
    );
    const starts = this.startsOn(records);
    let most = mostInner;
    const countOf = ({ wanted }: Start): number => powerBelow(clamp(1.5 * wanted, LEAST_INNER, most));
    const cost = (): number =>
      this.inner.instructions * starts.reduce((sum, start) => sum + countOf(start), 0);
    while (most > LEAST_INNER && cost() > work) most /= 2;
    for (let count = LEAST_INNER; count <= most; count *= 2) {
      const pathsALane = Math.min(count, this.inner.mostPathsALane());
      const lanes = starts.flatMap((start) =>
        countOf(start) === count ? Array<Start>(count / pathsALane).fill(start) : [],
      );
      if (lanes.length > 0) await this.runInner(lanes, pathsALane, records);
    }

    const gaps = new Float64Array(records.paths);
    const passedUp = new Float64Array(records.paths);
    for (const { path, amount, isChosen, continuation, inner } of starts) {
      const gain = amount - continuation / inner;
      gaps[path] = Math.max(gaps[path], (isChosen ? 0 : gain) - passedUp[path]);
      if (isChosen) passedUp[path] += gain;
    }
    const { sums } = this;
    gaps.forEach((early, path) => {
      // The product's own end is a time to stop too.
      const gap = Math.max(early, -passedUp[path]);
      [sums.gaps, sums.squares, sums.largest] = [
        sums.gaps + gap,
        sums.squares + gap * gap,
        Math.max(sums.largest, gap),
      ];
    });
    this.paths += records.paths;
    this.work += records.paths * this.outer.bound.instructions;
  }
}
