// A product along one copy of a path: its state, whether it is alive, and what it has paid.
import { LIMITS } from "../../base/common/limits.js";
import { accrued, type Rate } from "../../finance/contract/term-structure.js";
import type { Value, Variable } from "../../compute/kernel/builder.js";
import { exp } from "../../compute/kernel/maths.js";
import type { Tables } from "../../compute/kernel/tables.js";
import { sumOf } from "../../base/numerics/arrays.js";
import type { CompiledScript } from "../../finance/script/compile.js";
import { anyOf, asNumber, type Emitted, emitTrace, forTarget, LARGEST } from "../../finance/script/emit.js";
import { type Input, isKnown, type Known } from "../../finance/script/expressions.js";
import type { Effect, Trace } from "../../finance/script/trace.js";
import { type Ledger, timeOfEffect } from "./ledger.js";
import { type Chooser, isRight, type Occasion, ranked, type Occasions } from "./rights.js";
import type { Scenario } from "./scenario.js";
import type { Walker } from "./walker.js";

/** An event where it is being written. */
export interface EventSite {
  trace: Trace;
  /** A number for each of its dates. */
  column: (of: (date: number) => number) => Value;
  known: (term: Known) => Emitted;
  /** Writes the spots as they stand, unless that has been done. */
  spots(): (walker: Walker) => Value;
  choice?: { rights: Occasions; chooser: Chooser; todaysSpots: readonly number[] };
  /** Notes that a path is in trouble. Only in f64 is that a fault of the effect. */
  report(condition: Value, effect?: Effect, isTime?: boolean): void;
}

/** A payment after its event. */
interface Later {
  time: Value;
  happens: Value;
}

export const MOST_KNOTS_FOR_OWN_TIMES = 256;
/** Numbers that a choice may rest on. */
const MOST_FEATURES = 96;

export const discountOf = ({ rate, start }: Pick<Scenario, "rate" | "start">, time: number): number =>
  Math.exp(-accrued(rate, start, time));

export function owedValue({ owed }: CompiledScript, scenario: Pick<Scenario, "rate" | "start">): number {
  return sumOf(owed, ({ time, amount }) => amount * discountOf(scenario, time));
}

function accruedOnPath(tables: Tables, rate: Rate, time: Value): Value {
  const { times, values } = typeof rate === "number" ? { times: [0], values: [rate] } : rate;
  return values.slice(1).reduce(
    (sum, value, k) =>
      sum.add(
        time
          .sub(tables.constant(times[k]))
          .max(0)
          .mul(tables.constant(value - values[k])),
      ),
    time.mul(tables.constant(values[0])),
  );
}

export class PathCopy {
  /** In today's money. */
  readonly total: Variable;
  private readonly state: Variable[];
  private readonly isAlive: Variable;

  /** Only the copy that keeps the cash flows has `cashFlows`. */
  constructor(
    private readonly tables: Tables,
    script: CompiledScript,
    private readonly scenario: Scenario,
    private readonly walkers: readonly Walker[],
    private readonly cashFlows?: { ledger: Ledger; path: Value },
  ) {
    const { kernel } = tables;
    this.total = kernel.variable(tables.constant(owedValue(script, scenario)));
    this.state = script.state.map((value) => kernel.variable(tables.constant(forTarget(kernel, value))));
    this.isAlive = kernel.variable(kernel.valueOf(1, "bool"));
  }

  /** Lets the chooser start the path here, and returns the number of the event's first occasion. */
  private enter({ trace, column, choice }: EventSite): { first: Value; entry: Value[] } | undefined {
    const count = trace.effects.filter(isRight).length;
    if (!choice || count === 0) return undefined;
    const first = column((date) => choice.rights.firstOn(trace, date));
    const variables = [...this.walkers.flatMap((walker) => walker.variables), ...this.state];
    choice.chooser.enter?.(first, first.add(count), variables, this.isAlive);
    return { first, entry: variables.map((variable) => variable.get()) };
  }

  run(site: EventSite): void {
    const { trace } = site;
    const entered = this.enter(site);
    const spotOf = site.spots();
    const input = ({ op, place }: Pick<Input, "op" | "place">): Value => {
      if (op === "state") return this.state[place].get();
      const [walker, scale] = [this.walkers[place], this.scenario.scales[place]];
      const level = op === "spots" ? spotOf(walker) : (walker.extremes[op] as Variable).get();
      return scale === undefined ? level : level.mul(this.tables.constant(scale));
    };
    const valueOf = emitTrace(trace, site.known, input);
    /** Payments on the date itself are booked together. */
    const now: { effect: Effect; amount: Value }[] = [];
    const payNow = (): void => {
      if (now.length > 0)
        this.pay(
          site,
          now[0].effect,
          now.map(({ amount }) => amount).reduce((a, b) => a.add(b)),
        );
      now.length = 0;
    };
    let occasions = 0;
    for (const effect of trace.effects) {
      const [when, ...args] = [effect.when, ...effect.args].map(valueOf);
      const isAlive = this.isAlive.get();
      const happens = when.value.and(isAlive);
      const isUnsafe = anyOf(when.isUnsafe?.and(isAlive), ...args.map((arg) => arg.isUnsafe?.and(happens)));
      if (isUnsafe) site.report(isUnsafe);
      if (effect.kind === "stop") {
        this.isAlive.set(isAlive.and(when.value.not()));
        this.cashFlows?.ledger.stop(this.rowOf(site, effect), happens);
        continue;
      }
      const amount = happens.select(asNumber(args[0].value), 0);
      site.report(
        amount
          .abs()
          .lt(this.tables.kernel.target.isExact ? Infinity : LARGEST)
          .not(),
        effect,
      );
      if (entered && isRight(effect)) {
        payNow();
        const [named, state] = [args, trace.state.map(valueOf)].map((list) =>
          list.map(({ value }) => asNumber(value)),
        );
        this.offer(site, effect, {
          number: entered.first.add(occasions++),
          entry: entered.entry,
          isOpen: happens,
          amount,
          features: this.featuresOf(site, named, state, input),
        });
      } else if (args.length === 1) now.push({ effect, amount });
      else this.pay(site, effect, amount, { time: asNumber(args[1].value), happens });
    }
    payNow();
    const changed = trace.state.map((term, place) =>
      term.op === "state" && term.place === place ? undefined : valueOf(term),
    );
    const isUnsafe = anyOf(...changed.map((each) => each?.isUnsafe));
    if (isUnsafe) site.report(isUnsafe.and(this.isAlive.get()));
    changed.forEach((each, place) => each && this.state[place].set(asNumber(each.value)));
  }

  private featuresOf(
    { choice }: EventSite,
    named: Value[],
    state: Value[],
    input: (input: Pick<Input, "op" | "place">) => Value,
  ): Value[] {
    const { tables, walkers } = this;
    const { rights, todaysSpots } = choice as NonNullable<EventSite["choice"]>;
    const spots = walkers.map((_, place) => input({ op: "spots", place }));
    const ranks = ranked(tables, spots, todaysSpots);
    const rest = walkers.flatMap(({ extremes, step }, place) => [
      ...(["lows", "highs"] as const).flatMap((op) => (extremes[op] ? input({ op, place }) : [])),
      ...(step.factors ?? []).map((factor) => factor.get()),
    ]);
    return [
      ...Array.from({ length: rights.named }, (_, k) => named[k] ?? tables.kernel.valueOf(0)),
      ...state.slice(0, MOST_FEATURES / 2),
      ...ranks,
      ...spots,
      ...rest,
    ].slice(0, MOST_FEATURES);
  }

  private offer(site: EventSite, effect: Effect, occasion: Omit<Occasion, "discount" | "total">): void {
    const { chooser } = site.choice as NonNullable<EventSite["choice"]>;
    const discount = this.discountOf(site, effect);
    const isChosen = chooser.choose({ ...occasion, discount, total: this.total }).and(occasion.isOpen);
    this.book(site, effect, isChosen.select(occasion.amount, 0), discount);
    this.isAlive.update((isAlive) => isAlive.and(isChosen.not()));
    this.cashFlows?.ledger.exercise(this.rowOf(site, effect), isChosen);
  }

  private rowOf({ trace, column }: EventSite, effect: Effect): Value {
    return column((date) =>
      (this.cashFlows?.ledger as Ledger).slotOf(timeOfEffect(trace, effect, date)),
    ).toWhole();
  }

  private pay(site: EventSite, effect: Effect, amount: Value, later?: Later): void {
    this.book(site, effect, amount, this.discountOf(site, effect, later));
  }

  private discountOf(site: EventSite, effect: Effect, later?: Later): Value {
    const { trace, column } = site;
    const { scenario, tables } = this;
    const paidAt = (date: number): number => timeOfEffect(trace, effect, date);
    let discount = column((date) => discountOf(scenario, paidAt(date)));
    if (later && !isKnown(effect.args[1])) {
      const own = column((date) => trace.times[date]);
      const isInTime = later.time.ge(own.mul(1 - 1e-6)).and(later.time.le(LIMITS.expiry));
      site.report(later.happens.and(isInTime.not()), effect, true);
      const [from, to] = [own, isInTime.select(later.time, own)].map((time) =>
        accruedOnPath(tables, scenario.rate, time),
      );
      discount = discount.mul(exp(from.sub(to)));
    }
    const random = this.walkers[0].step.discount?.((of) =>
      column((date) => of(trace.times[date], paidAt(date))),
    );
    return random ? discount.mul(random) : discount;
  }

  private book(site: EventSite, effect: Effect, amount: Value, discount: Value): void {
    const presentValue = amount.mul(discount);
    this.total.update((sum) => sum.add(presentValue));
    this.cashFlows?.ledger.pay(this.rowOf(site, effect), amount, presentValue, this.cashFlows.path);
  }
}
