// Writes the kernel of a product. A lane runs several paths in a row, each in all scenarios, and stores their sums.
import { Kernel, type Value, type Variable } from "../../compute/kernel/builder.js";
import { exponentialOf } from "../../compute/kernel/maths.js";
import type { Program, Target } from "../../compute/kernel/program.js";
import { threefry, wordAt, type Words } from "../../compute/kernel/random.js";
import { SOBOL_BITS } from "../../compute/kernel/sobol.js";
import { Rows, Tables } from "../../compute/kernel/tables.js";
import type { StepNumber } from "../../finance/models/path-model.js";
import { pathModelOf } from "../../finance/models/path-models.js";
import type { Matrix } from "../../base/numerics/eigen.js";
import type { Deal } from "../../finance/products/deal.js";
import { knownValues } from "../../finance/script/emit.js";
import { Bridge } from "./bridge.js";
import type { Ledger } from "./ledger.js";
import { type EventSite, PathCopy } from "./path-copy.js";
import type { Chooser, Choosing } from "./rights.js";
import type { Scenario } from "./scenario.js";
import { Stretches } from "./stretches.js";
import { DIVIDENDS, type Timeline } from "./timeline.js";
import { type Shocks, Walker } from "./walker.js";

/** The words that a run sets, before Sobol's table. With `totals` at 1, each path's total gets a slot of its own. */
export const HEADER = { key: 0, firstIndex: 2, pathsALane: 3, totals: 4, data: 5, size: 6 };
/** The first slot tells of a fault, and the copies' sums follow. The ledger's come next, and then the totals. */
export const FAULT_SLOT = 0;
/** Flags in one number of a table, which f32 must hold exactly. */
const FLAGS_A_NUMBER = 22;

export interface PathPlan {
  deal: Deal;
  timeline: Timeline;
  scenarios: readonly Scenario[];
  /** For the first scenario. */
  ledger?: Ledger;
  choosing?: Choosing;
}

/** Where steps bias the price, each scenario has two copies: one in half steps, and then one in whole steps. */
export const copiesOf = ({ scenarios, timeline }: PathPlan): number =>
  scenarios.length * (timeline.isStepped ? 2 : 1);

interface Walking {
  walker: Walker;
  asset: number;
  scenario: Scenario;
  isHalved: boolean;
}

class PathWriter {
  readonly copies: PathCopy[];
  private readonly kernel: Kernel;
  private readonly walking: Walking[] = [];
  private readonly dates: Rows<number>[];
  private readonly dividendDates: Rows<number>;
  private readonly stretches: Stretches;

  constructor(
    private readonly tables: Tables,
    private readonly plan: PathPlan,
    private readonly bridge: Bridge,
    private readonly fault: Variable,
    seed: Words,
    path: Value,
    private readonly chooser?: Chooser,
  ) {
    const { deal, timeline, scenarios, ledger } = plan;
    this.kernel = tables.kernel;
    this.stretches = new Stretches(tables, timeline);
    this.dates = deal.script.traces.map(({ times }) => new Rows(tables, () => [...times.keys()]));
    const steps = timeline.segments.flatMap((segment) => segment.steps);
    this.dividendDates = new Rows(tables, () =>
      steps.filter(({ actions }) => actions[0] === DIVIDENDS).map(({ to }) => to),
    );
    this.copies = scenarios
      .flatMap((scenario) =>
        (timeline.isStepped ? [true, false] : [false]).map((isHalved) => ({ scenario, isHalved })),
      )
      .map(({ scenario, isHalved }, k) => {
        const walkers = scenario.assets.map((_, asset) => this.walkerOf(asset, scenario, isHalved, seed));
        return new PathCopy(
          tables,
          deal.script,
          scenario,
          walkers,
          ledger && k === 0 ? { ledger, path } : undefined,
        );
      });
  }

  private walkerOf(asset: number, scenario: Scenario, isHalved: boolean, seed: Words): Walker {
    const isSame = (other: Walking): boolean =>
      other.asset === asset &&
      other.isHalved === isHalved &&
      other.scenario.assets[asset] === scenario.assets[asset] &&
      (["rate", "mixing", "start"] as const).every((part) => other.scenario[part] === scenario[part]);
    const known = this.walking.find(isSame);
    if (known) return known.walker;
    const word = (count: Value): Value => wordAt(seed, count.add(asset * 2 ** 24));
    const walker = new Walker(
      this.tables,
      scenario.assets[asset],
      scenario,
      this.plan.deal.script.extremes[asset],
      { word, times: () => this.stretches.times(scenario.start, isHalved) },
    );
    this.walking.push({ walker, asset, scenario, isHalved });
    return walker;
  }

  /** Deals a step's independent numbers to the assets: first the spots', then the extremes', then the models' own. */
  private shocksFrom(normals: Value[]): (mixing: Matrix) => Shocks[] {
    const { market, script } = this.plan.deal;
    const count = market.assets.length;
    const hasExtremes = script.extremes.some(({ lows, highs }) => lows || highs);
    const made = new Map<Matrix, Shocks[]>();
    const deal = (mixing: Matrix): Shocks[] => {
      let next = hasExtremes ? 2 * count : count;
      return market.assets.map((asset, k) => {
        const weights = mixing[k].map((weight) => this.tables.constant(weight));
        const mixed = (first: number): Value =>
          count === 1
            ? normals[first]
            : weights.map((weight, j) => normals[first + j].mul(weight)).reduce((a, b) => a.add(b));
        const own = normals.slice(next, (next += pathModelOf(asset).factors));
        const extreme = hasExtremes ? mixed(count) : undefined;
        return {
          normals: [mixed(0), ...own],
          highs: extreme && exponentialOf(extreme),
          lows: extreme && exponentialOf(extreme.neg()),
        };
      });
    };
    return (mixing) => made.get(mixing) ?? (made.set(mixing, deal(mixing)).get(mixing) as Shocks[]);
  }

  private event(event: number, spots: EventSite["spots"]): void {
    const { traces } = this.plan.deal.script;
    const [trace, rows] = [traces[event], this.dates[event]];
    const column: EventSite["column"] = (of) =>
      trace.times.length > 1 ? rows.column(of) : this.tables.constant(of(0));
    const report: EventSite["report"] = (condition, effect, isTime = false) => {
      const place =
        this.kernel.target.isExact && effect ? traces.flatMap(({ effects }) => effects).indexOf(effect) : 0;
      this.fault.update((old) => condition.select(1 + 2 * place + Number(isTime), old));
    };
    const [{ chooser }, { choosing, deal }] = [this, this.plan];
    const todaysSpots = deal.market.assets.map(({ spot }) => spot);
    const choice = chooser && choosing && { rights: choosing.rights, chooser, todaysSpots };
    const site = { trace, column, known: knownValues(this.tables, column), spots, choice, report };
    for (const copy of this.copies) copy.run(site);
    rows.next();
  }

  /** Writes the spots as they stand here. Those that no script reads are dropped later. */
  private spots(spanOf: (walking: Walking) => StepNumber): EventSite["spots"] {
    const write = (): ((walker: Walker) => Value) => {
      const spots = new Map(this.walking.map((each) => [each.walker, each.walker.spot(spanOf(each))]));
      return (walker) => spots.get(walker) as Value;
    };
    // A chooser that starts a path anew moves its spots between the events of one date.
    if (this.chooser?.enter) return write;
    const written = write();
    return () => written;
  }

  private stretch(): void {
    const { kernel, stretches, bridge } = this;
    const { rows } = stretches;
    const { timeline } = this.plan;
    const outside = kernel.target.hoists ? kernel.here() : (write: () => Value): Value => write();
    const spanOf = ({ scenario }: Walking, part = [0, 1]): StepNumber =>
      stretches.span(outside, scenario.start, part);
    const parts = timeline.isStepped ? 2 : 1;
    const length = rows.column(({ first, last, count }) => (last.to - first.from) / count / parts);
    const [root, timeLeft] = [length.sqrt(), rows.column((stretch) => stretch.timeLeft)];
    const left = kernel.variable(
      rows.column(({ count }) => count * parts),
      true,
    );
    const isFrequent = rows.column(({ first }) => Number(stretches.isFrequent(first))).gt(0);
    const advance = (normals: Value[], isHalved: boolean, part?: number[]): void => {
      const shocksOf = this.shocksFrom(normals);
      for (const each of this.walking)
        if (each.isHalved === isHalved)
          each.walker.advance(spanOf(each, part), shocksOf(each.scenario.mixing)[each.asset]);
    };
    const draw = (): Value[] => {
      const share = length.div(left.get().mul(length).add(timeLeft));
      left.update((count) => count.sub(1));
      return bridge.draw(root, share);
    };
    kernel.loop(() => {
      const first = draw();
      if (timeline.isStepped) {
        advance(first, true, [0, 0.5]);
        const second = draw();
        advance(second, true, [0.5, 1]);
        advance(
          first.map((normal, k) => normal.add(second[k]).mul(Math.SQRT1_2)),
          false,
        );
      } else advance(first, false);
      const { frequent } = timeline;
      if (frequent !== undefined) kernel.when(isFrequent, () => this.event(frequent, this.spots(spanOf)));
      return left.get().gt(0.5);
    });
    this.laterActions(spanOf);
    rows.next();
  }

  private laterActions(spanOf: (walking: Walking) => StepNumber): void {
    const { kernel, stretches, dividendDates } = this;
    const steps = this.plan.timeline.segments.flatMap((segment) => segment.steps);
    const actions = [...new Set(steps.flatMap((step) => stretches.laterActions(step)))].sort((a, b) => a - b);
    const flags = Array.from({ length: Math.ceil(actions.length / FLAGS_A_NUMBER) }, (_, k) => {
      const own = actions.slice(k * FLAGS_A_NUMBER, (k + 1) * FLAGS_A_NUMBER);
      const flagsOf = (due: readonly number[]): number =>
        own.reduce((sum, action, bit) => sum | (Number(due.includes(action)) << bit), 0);
      return stretches.rows.column(({ last }) => flagsOf(stretches.laterActions(last))).toWhole();
    });
    const isDue = (k: number): Value =>
      flags[Math.floor(k / FLAGS_A_NUMBER)].and(1 << (k % FLAGS_A_NUMBER)).gt(0);
    if (actions[0] === DIVIDENDS)
      kernel.when(isDue(0), () => {
        for (const each of this.walking)
          each.walker.payDividend((of) => dividendDates.column(of), spanOf(each));
        dividendDates.next();
      });
    const spots = this.spots(spanOf);
    actions.forEach(
      (action, k) => action !== DIVIDENDS && kernel.when(isDue(k), () => this.event(action, spots)),
    );
  }

  /** Writes the walk from today to the last date. */
  walk(): void {
    const { kernel, tables, stretches } = this;
    const { segments } = this.plan.timeline;
    const rows = new Rows(tables, () => segments);
    kernel.repeat(tables.whole(segments.length), () => {
      this.bridge.open(rows.column(({ splits }) => splits.length).toWhole());
      kernel.repeat(rows.column((segment) => stretches.of(segment).length).toWhole(), () => this.stretch());
      rows.next();
    });
    const spots = this.spots(
      () => (of) => tables.constant(of(this.plan.deal.horizon, this.plan.deal.horizon)),
    );
    for (const event of this.plan.timeline.closing) this.event(event, spots);
  }
}

export function pathKernel(plan: PathPlan, target: Target): { program: Program; numbers: Float64Array } {
  const kernel = new Kernel(target);
  const tables = new Tables(kernel);
  const { ledger } = plan;
  const header = (name: keyof typeof HEADER, offset = 0): Value => kernel.word(0, HEADER[name] + offset);
  const key = [header("key"), header("key", 1)] as const;
  const [pathsALane, totals, lane] = [header("pathsALane"), header("totals"), kernel.lane()];
  const firstIndex = kernel.item().mul(pathsALane).add(header("firstIndex"));
  // The two uses of the cipher differ in the top bit of a counter.
  const scramble = threefry(key, [lane.or(2 ** 31), firstIndex.shr(SOBOL_BITS)]);
  const fault = kernel.variable(0);
  const sums = Array.from({ length: copiesOf(plan) }, () => kernel.variable(0));
  const chooser = plan.choosing?.write(tables, header("data"));
  if (ledger)
    kernel.repeat(tables.whole(ledger.slots), (done) => kernel.store(done.add(ledger.firstSlot), 0));
  kernel.repeat(pathsALane, (done) => {
    const index = firstIndex.add(done);
    const seed = threefry(key, [lane, index]);
    const bridge = new Bridge(tables, plan.timeline, { index, scramble, seed, tableAt: HEADER.size });
    const writer = new PathWriter(tables, plan, bridge, fault, seed, done.add(1).toFloat(), chooser);
    writer.walk();
    writer.copies.forEach(({ total }, k) => sums[k].update((sum) => sum.add(total.get())));
    if (ledger)
      kernel.store(
        done.mul(totals).add(tables.whole(ledger.firstSlot + ledger.slots)),
        writer.copies[0].total.get(),
      );
  });
  kernel.store(FAULT_SLOT, fault.get());
  sums.forEach((sum, k) => kernel.store(FAULT_SLOT + 1 + k, sum.get()));
  return { program: kernel.finish(), numbers: tables.numbers() };
}
