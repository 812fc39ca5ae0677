// A product along a path: its state, whether it is alive, and what it has paid.

import { LIMITS } from "../../base/common/limits.js";
import { maxOf, sumOf } from "../../base/numerics/arrays.js";
import { Value, type Variable } from "../../compute/kernel/builder.js";
import { Tables, Walk } from "../../compute/kernel/tables.js";
import type { TermStructure } from "../../finance/contract/contract.js";
import { valuesOf } from "../../finance/contract/term-structure.js";
import { type MarketData, openingSpot } from "../../finance/market/market-data.js";
import { anyOf, emitEvent, type EventInputs, forTarget, onlyIf } from "../../finance/script/emit.js";
import { LARGEST } from "../../finance/script/event-shape.js";
import { type Known, onDate } from "../../finance/script/expressions.js";
import { asNumber, both, canHold, chosen, negated } from "../../finance/script/smoothing.js";
import { LedgerWriter, timeOfEffect } from "./ledger.js";
import type { PathShape } from "./path-shape.js";
import { RampSite } from "./ramps.js";
import { type Chooser, type Choosing, isRight, type Occasion, ranked } from "./rights.js";
import { discountOf, owedValue, type PathRow } from "./scenario.js";
import { SweepSite } from "./sweep-site.js";
import { Walker } from "./walker.js";

/** Numbers that a choice may rest on. */
const MOST_FEATURES = 96;

/** A fault's code counts from 1: two for each effect, of which the second is for its time. */
export const faultOfEffect = (effect: number, isTime: boolean): number => 1 + 2 * effect + Number(isTime);

export interface PayoffSite {
  tables: Tables<PathRow>;
  /** The same, for numbers that move with the market. */
  market: Tables<PathRow>;
  shape: PathShape;
  walkers: readonly Walker[];
  ledger: LedgerWriter;
  /** Above 0 if a path cannot go on. Below 0 it holds the code of an operation whose NaN was used. */
  fault: Variable;
  chooser?: Chooser;
  ramps?: RampSite;
  sweep?: SweepSite;
}

/** An effect where it is being written. */
interface EffectSite {
  /** Among the effects of all events. */
  number: number;
  /** Gives a number for each date. */
  column: (of: (row: PathRow, paidAt: number, eventAt: number) => number) => Value;
}

/** ∫ of the discount rate up to a time that the path has chosen. */
function accruedOnPath(tables: Tables<MarketData>, time: Value): Value {
  const { kernel } = tables;
  const changes = ({ discount, elapsed }: MarketData): { time: number; rise: number }[] =>
    valuesOf(discount).map((value, k, all) => ({
      time: k === 0 ? 0 : (discount as TermStructure).times[k - 1] + elapsed,
      rise: value - (all[k - 1] ?? 0),
    }));
  const [knots, sum] = [tables.walk(changes), kernel.variable(0)];
  kernel.repeat(
    tables.whole(({ discount }) => valuesOf(discount).length),
    () => {
      sum.update((old) =>
        old.add(
          time
            .sub(knots.own((knot) => knot.time))
            .max(0)
            .mul(knots.own(({ rise }) => rise)),
        ),
      );
      knots.next();
    },
  );
  return sum.get();
}

export class PathPayoff {
  /** In today's money. */
  readonly total: Variable;
  private readonly state: Variable[];
  private readonly isAlive: Variable;
  private readonly dates: Walk<number>[];

  /** Write it at the start of a path. */
  constructor(private readonly site: PayoffSite) {
    const { tables, market, shape, ramps } = site;
    const { kernel } = tables;
    const { target } = kernel;
    this.total = kernel.variable(market.constant(owedValue));
    this.state = Array.from({ length: shape.state }, (_, k) =>
      kernel.variable(tables.constant(({ deal }) => forTarget(target, deal.script.state[k]))),
    );
    this.isAlive = kernel.variable(kernel.valueOf(1, ramps ? "f32" : "bool"));
    this.dates = shape.events.map((_, event) =>
      tables.walk(({ deal }) => [...deal.script.traces[event].times.keys()]),
    );
  }

  /** Notes that a path cannot go on. Only in f64 is that a fault of the effect. */
  private refuse(condition: Value, { number }: EffectSite, isTime = false): void {
    this.site.fault.update((old) => condition.select(faultOfEffect(number, isTime), old));
  }

  private notice(trouble: Value | undefined): void {
    const { fault, tables } = this.site;
    if (!trouble) return;
    fault.update((old) =>
      tables.kernel.target.isExact ? old.eq(0).select(trouble.neg(), old) : old.max(trouble),
    );
  }

  /** Lets the chooser start the path here, and returns the number of the event's first occasion. */
  private enter(event: number): { first: Value; entry: Value[] } | undefined {
    const { tables, shape, walkers, chooser } = this.site;
    const count = shape.events[event].effects.filter(isRight).length;
    if (!chooser || count === 0) return undefined;
    const first = tables.along(this.dates[event])(({ choosing }, date) =>
      (choosing as Choosing).rights.firstOn(event, date),
    );
    const variables = [...walkers.flatMap((walker) => walker.variables), ...this.state];
    chooser.enter?.(first, first.add(count), variables, this.isAlive);
    return { first, entry: variables.map((variable) => variable.get()) };
  }

  private inputsOf(event: number): EventInputs {
    const { tables, market, shape, walkers, ramps } = this.site;
    const column = tables.along(this.dates[event]);
    const known = ({ deal }: PathRow, place: number): Known =>
      deal.script.traces[event].expressions[place] as Known;
    return {
      firstCode: 1 + sumOf(shape.events.slice(0, event), ({ nodes }) => nodes.length),
      smoothed: ramps && ((place, gap) => ramps.smoothed(event, place, gap)),
      known: (place, isDated, of) =>
        isDated
          ? column((row, date) => of(onDate(known(row, place), date)))
          : tables.constant((row) => of(known(row, place).values[0])),
      input: ({ op, place }) => {
        if (op === "state") return this.state[place].get();
        if (op !== "spots") return (walkers[place].extremes[op] as Variable).get();
        return walkers[place].spot((of) =>
          market.along(this.dates[event])(({ assets, deal, market: { elapsed } }, date) =>
            of(assets[place], deal.script.traces[event].times[date] - elapsed),
          ),
        );
      },
    };
  }

  private effectSite(event: number, place: number): EffectSite {
    const { market, shape } = this.site;
    return {
      number: place + sumOf(shape.events.slice(0, event), ({ effects }) => effects.length),
      column: (of) =>
        market.along(this.dates[event])((row, date) => {
          const trace = row.deal.script.traces[event];
          return of(row, timeOfEffect(trace, trace.effects[place], date), trace.times[date]);
        }),
    };
  }

  /** Writes an event for one of its dates. */
  run(event: number): void {
    const { tables, shape, ledger } = this.site;
    const { kernel } = tables;
    const { nodes, effects, state } = shape.events[event];
    const entered = this.enter(event);
    const inputs = this.inputsOf(event);
    const values = emitEvent(kernel, shape.events[event], inputs);
    /** Payments on the date itself are booked together. */
    let now: { at: EffectSite; amount: Value } | undefined;
    const payNow = (): void => {
      if (now) this.book(now.at, now.amount, this.discountOf(now.at));
      now = undefined;
    };
    let occasions = 0;
    effects.forEach((effect, place) => {
      const at = this.effectSite(event, place);
      const [when, ...args] = [effect.when, ...effect.args].map((node) => values[node]);
      const isAlive = this.isAlive.get();
      const happens = both(when.value, isAlive);
      this.notice(anyOf(onlyIf(isAlive, when.trouble), ...args.map((arg) => onlyIf(happens, arg.trouble))));
      if (effect.kind === "stop") {
        this.isAlive.set(both(isAlive, negated(when.value)));
        return ledger.stop(this.rowOf(at), canHold(happens));
      }
      const amount = chosen(happens, asNumber(args[0].value), kernel.valueOf(0));
      this.refuse(
        amount
          .abs()
          .lt(kernel.target.isExact ? Infinity : LARGEST)
          .not(),
        at,
      );
      if (entered && isRight(effect)) {
        payNow();
        const [named, held] = [effect.args, state].map((list) =>
          list.map((node) => asNumber(values[node].value)),
        );
        const features = this.featuresOf(named, held, inputs);
        this.offer(at, {
          number: entered.first.add(occasions++),
          entry: entered.entry,
          isOpen: happens,
          amount,
          features,
        });
      } else if (args.length === 1)
        now = { at: now?.at ?? at, amount: now ? now.amount.add(amount) : amount };
      else if (nodes[effect.args[1]].op === "known") this.book(at, amount, this.discountOf(at));
      else
        this.book(
          at,
          amount,
          this.discountOf(at).mul(this.ownDiscount(at, asNumber(args[1].value), happens)),
        );
    });
    payNow();
    this.notice(onlyIf(this.isAlive.get(), anyOf(...state.map((node) => values[node].trouble))));
    state.forEach((node, place) => this.state[place].set(asNumber(values[node].value)));
    this.dates[event].next();
  }

  private featuresOf(named: Value[], state: Value[], { input }: EventInputs): Value[] {
    const { tables, shape, walkers } = this.site;
    const spots = walkers.map((_, place) => input({ op: "spots", type: "number", place }));
    const rights = shape.events.flatMap(({ effects }) => effects.filter(isRight));
    return [
      ...Array.from(
        { length: maxOf(rights.map(({ args }) => args.length)) },
        (_, k) => named[k] ?? tables.kernel.valueOf(0),
      ),
      ...state.slice(0, MOST_FEATURES / 2),
      ...ranked(
        tables.part(({ deal }) => deal.market.assets.map(openingSpot)),
        spots,
      ),
      ...spots,
      ...walkers.flatMap(({ extremes, step }) => [
        ...Object.values(extremes).map((each) => each.get()),
        ...(step.features?.() ?? []),
      ]),
    ].slice(0, MOST_FEATURES);
  }

  private offer(at: EffectSite, occasion: Omit<Occasion, "discount" | "total">): void {
    const { chooser, ledger } = this.site;
    const discount = this.discountOf(at);
    const isChosen = (chooser as Chooser)
      .choose({ ...occasion, discount, total: this.total })
      .and(occasion.isOpen);
    this.book(at, isChosen.select(occasion.amount, 0), discount);
    this.isAlive.update((isAlive) => isAlive.and(isChosen.not()));
    ledger.stop(this.rowOf(at), isChosen, true);
  }

  private rowOf({ column }: EffectSite): Value {
    return column(({ ledger }, paidAt) => ledger?.slotOf(paidAt) ?? 0).toWhole();
  }

  private discountOf({ column }: EffectSite): Value {
    const discount = column(({ market }, paidAt) => discountOf(market, paidAt));
    const random = this.site.walkers[0].step.discount?.((of) =>
      column(
        ({ assets, market: { elapsed } }, to, from) =>
          of(assets[0].numbers, {
            from: from - elapsed,
            to: to - elapsed,
            length: to - from,
            nominalFrom: from,
          }) as number,
      ),
    );
    return random ? discount.mul(random) : discount;
  }

  /** From a time that depends on the path back to its event. */
  private ownDiscount(at: EffectSite, time: Value, happens: Value): Value {
    const own = at.column((_, __, eventAt) => eventAt);
    const isInTime = time.ge(own.mul(1 - 1e-6)).and(time.le(LIMITS.expiry));
    this.refuse(happens.and(isInTime.not()), at, true);
    const markets = this.site.tables.part(({ market }) => market);
    const [from, to] = [own, isInTime.select(time, own)].map((each) => accruedOnPath(markets, each));
    return from.sub(to).exp();
  }

  private book(at: EffectSite, amount: Value, discount: Value): void {
    const presentValue = amount.mul(discount);
    this.total.update((sum) => sum.add(presentValue));
    this.site.ledger.pay(this.rowOf(at), amount, presentValue);
  }
}
