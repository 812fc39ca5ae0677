// Writes the kernel of a product. A lane runs several paths in a row, and stores their sum. A path is a loop over the
// segments of its bridge; a segment, over stretches of equal steps, whose numbers are read once; and a stretch, over its steps.

import { sumOf } from "../../base/numerics/arrays.js";
import { Value } from "../../compute/kernel/builder.js";
import { exponentialOf } from "../../compute/kernel/maths.js";
import { threefry, wordAt } from "../../compute/kernel/random.js";
import { SOBOL_BITS } from "../../compute/kernel/sobol.js";
import { Tables, Walk } from "../../compute/kernel/tables.js";
import { accrued } from "../../finance/contract/term-structure.js";
import { LOGNORMAL } from "../../finance/models/black-scholes.js";
import type { StepBlock } from "../../finance/models/path-model.js";
import { Bridge, type Randomness } from "./bridge.js";
import { LedgerWriter, SLOTS } from "./ledger.js";
import type { PathShape } from "./path-shape.js";
import { PathPayoff, type PayoffSite } from "./payoff.js";
import { RampSite } from "./ramps.js";
import { discountOf, lastForward, type PathRow, type PlacedStep } from "./scenario.js";
import { SweepSite } from "./sweep-site.js";
import { DIVIDENDS } from "./timeline.js";
import { type Shocks, Walker } from "./walker.js";

/** Flags in one number of a table, which f32 must hold exactly. */
const FLAGS_A_NUMBER = 22;
/** It stands in the innermost loop, after the dividends, as it is most often the one that is watched daily. */
const INNER_EVENT = 0;

class PathWriter {
  readonly payoff: PathPayoff;
  private readonly walkers: Walker[];
  private readonly tangents: (StepBlock<unknown> | undefined)[];
  private readonly bridge: Bridge;
  private readonly steps: Walk<PlacedStep>;
  private readonly dividendDates: Walk<PlacedStep>;
  /** How many events stand inside the loops. */
  private readonly looped: number;

  constructor(
    private readonly site: Omit<PayoffSite, "walkers">,
    randomness: Randomness,
  ) {
    const { tables, market, shape, sweep } = site;
    this.looped = shape.events.length - Number(shape.hasClosingEvent);
    this.bridge = new Bridge(
      tables.part(({ timeline }) => timeline),
      shape.factors,
      randomness,
    );
    this.steps = tables.walk(
      ({ steps }) => steps,
      // Each step needs its own adjoints.
      ({ step, endsSegment }) =>
        !sweep && !endsSegment && step.actions.every((action) => action <= INNER_EVENT),
    );
    this.dividendDates = tables.walk(({ steps }) =>
      steps.filter(({ step }) => step.actions[0] === DIVIDENDS),
    );
    this.walkers = shape.assets.map(
      (asset, k) =>
        new Walker(
          market.part(({ assets }) => assets[k]),
          asset,
          (count) => wordAt(randomness.seed, count.add(k * 2 ** 24)),
        ),
    );
    this.tangents = shape.assets.map((_, k) => sweep?.tangentsOf(k, this.steps));
    this.payoff = new PathPayoff({ ...site, walkers: this.walkers });
  }

  /** Deals a step's independent numbers to the assets: first the spots', then the extremes', then the models' own. */
  private shocksFrom(normals: Value[]): Shocks[] {
    const { market, shape, sweep } = this.site;
    const count = shape.assets.length;
    const hasExtremes = shape.assets.some(({ extremes }) => extremes.lows || extremes.highs);
    let next = hasExtremes ? 2 * count : count;
    return shape.assets.map(({ scheme }, k) => {
      const weights = shape.assets.map((_, j) => market.constant(({ mixing }) => mixing[k][j]));
      const mixed = (first: number): Value =>
        count === 1
          ? normals[first]
          : weights.map((weight, j) => normals[first + j].mul(weight)).reduce((a, b) => a.add(b));
      const own = normals.slice(next, (next += scheme.factors));
      const extreme = hasExtremes ? mixed(count) : undefined;
      const drift =
        shape.hasQuanto &&
        market.along(this.steps)(
          ({ assets }, { from, to, length }) => accrued(assets[k].quantoDrift, from, to) / Math.sqrt(length),
        );
      return {
        normals: [drift ? mixed(0).add(drift) : mixed(0), ...own],
        nudge: scheme === LOGNORMAL ? sweep?.curvature(k, this.steps, normals) : undefined,
        highs: extreme && exponentialOf(extreme),
        lows: extreme && exponentialOf(extreme.neg()),
      };
    });
  }

  private innerActions(): void {
    const { steps, dividendDates, walkers } = this;
    const { tables, shape } = this.site;
    const isDue = (action: number): Value =>
      steps.own(({ step }) => Number(step.actions.includes(action))).gt(0);
    if (shape.assets.some(({ dividends }) => dividends))
      tables.kernel.when(isDue(DIVIDENDS), () => {
        for (const walker of walkers)
          walker.payDividend((of) => walker.tables.along(dividendDates)((asset, { to }) => of(asset, to)));
        dividendDates.next();
      });
    if (this.looped > INNER_EVENT) tables.kernel.when(isDue(INNER_EVENT), () => this.payoff.run(INNER_EVENT));
  }

  private laterEvents(): void {
    for (let first = INNER_EVENT + 1; first < this.looped; first += FLAGS_A_NUMBER) {
      const end = Math.min(this.looped, first + FLAGS_A_NUMBER);
      const flags = this.steps
        .ofRun(({ last }) =>
          sumOf(last.step.actions, (event) => (event >= first && event < end ? 2 ** (event - first) : 0)),
        )
        .toWhole();
      for (let event = first; event < end; event++)
        flags.kernel.when(flags.and(1 << (event - first)).gt(0), () => this.payoff.run(event));
    }
  }

  private stretch(): void {
    const { steps } = this;
    const {
      tables,
      shape: { drawing },
    } = this.site;
    const { kernel } = tables;
    const draws = drawing
      ? kernel.valueOf(drawing.draws, "u32")
      : tables.whole(({ timeline }) => timeline.draws);
    // The draws follow the trade's own times, so that they stay the same when time has passed.
    const root = steps.own(({ step }) => Math.sqrt(step.to - step.from));
    const stepsLeft = steps.ofRun(({ first, last, count }) => {
      const after = first.segment.steps.at(-1).to - last.step.to;
      return count + (count * after) / (last.step.to - first.step.from);
    });
    const left = kernel.variable(stepsLeft.mul(draws.toFloat()), true);
    kernel.repeat(steps.ofRun(({ count }) => count).toWhole(), () => {
      const shocks = this.shocksFrom(this.bridge.draw(root, draws, left, drawing?.fills));
      this.walkers.forEach((walker, k) => walker.advance(steps, shocks[k], this.tangents[k]));
      this.innerActions();
    });
    this.laterEvents();
  }

  /** What the deal's controls gained on this path, in today's money. Its mean is 0. */
  controlled(): Value {
    const { tables } = this.site;
    return this.walkers
      .map((walker, k) => {
        const units = tables.constant(
          ({ deal, market }) => (deal.controls?.[k] ?? 0) * discountOf(market, deal.horizon),
        );
        return walker
          .spot(() => tables.kernel.valueOf(0))
          .sub(tables.constant((row) => lastForward(row, k)))
          .mul(units);
      })
      .reduce((a, b) => a.add(b));
  }

  /** Writes the walk from today to the last date. */
  walk(): void {
    const { steps } = this;
    const { kernel } = this.site.tables;
    const goesOn = kernel.variable(kernel.valueOf(1, "bool"), true);
    kernel.loop(() => {
      this.bridge.open(steps.ofRun(({ first }) => first.segment.splits.length).toWhole());
      kernel.loop(() => {
        this.stretch();
        const ends = steps.ofRun(({ last }) => Number(last.endsSegment) + Number(last.endsPath));
        goesOn.set(ends.lt(2));
        steps.next();
        return ends.lt(1);
      });
      return goesOn.get();
    });
    if (this.site.shape.hasClosingEvent) this.payoff.run(this.looped);
  }
}

/** Returns how many numbers its chooser records on each occasion. */
export function writePaths(tables: Tables<PathRow>, shape: PathShape): { recorded: number } {
  const { kernel } = tables;
  const key = [tables.whole((row) => row.key[0]), tables.whole((row) => row.key[1])] as const;
  const [pathsALane, totalsAt, lane] = [
    tables.whole((row) => row.pathsALane),
    tables.whole((row) => row.totalsAt),
    kernel.lane(),
  ];
  const firstIndex = tables.item.mul(pathsALane).add(tables.whole((row) => row.firstIndex));
  // The two uses of the cipher differ in the top bit of a counter.
  const scramble = threefry(key, [lane.or(2 ** 31), firstIndex.shr(SOBOL_BITS)]);
  const [fault, sum] = [kernel.variable(0), kernel.variable(0)];
  const chooser = shape.chooser?.write(tables);
  const ledgerSlots = tables.whole(({ ledger }) => ledger?.slots ?? 0);
  const ramps = shape.hasRamps ? new RampSite(tables, shape) : undefined;
  const sweep =
    ramps && shape.hasAdjoints ? new SweepSite(tables, shape, SLOTS.own + ramps.slots) : undefined;
  const hasLedger = ramps ? kernel.valueOf(0, "bool") : ledgerSlots.gt(0);
  kernel.when(hasLedger, () => kernel.repeat(ledgerSlots, (done) => kernel.store(done.add(SLOTS.own), 0)));
  kernel.repeat(pathsALane, (done) => {
    const index = firstIndex.add(done);
    const ledger = new LedgerWriter(shape.ledger, hasLedger, done.add(1).toFloat());
    const writer = new PathWriter(
      { tables, market: sweep?.parameters ?? tables, shape, ledger, fault, chooser, ramps, sweep },
      { index, scramble, seed: threefry(key, [lane, index]) },
    );
    writer.walk();
    const total = writer.payoff.total.get();
    if (sweep) total.apply("seed");
    sum.update((old) => old.add(shape.hasControls ? total.sub(writer.controlled()) : total));
    kernel.when(totalsAt.gt(0), () => kernel.store(totalsAt.add(done), total));
  });
  kernel.store(SLOTS.fault, fault.get());
  kernel.store(SLOTS.sum, sum.get());
  return { recorded: chooser?.recorded ?? 0 };
}
