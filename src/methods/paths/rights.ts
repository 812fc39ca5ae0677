// The occasions on which the holder may exercise a product, or its issuer cancel it, and how a kernel decides there.
import type { Value, Variable } from "../../compute/kernel/builder.js";
import type { Tables } from "../../compute/kernel/tables.js";
import type { CompiledScript } from "../../finance/script/compile.js";
import type { Effect } from "../../finance/script/trace.js";

export const isRight = ({ kind }: Pick<Effect, "kind">): boolean => kind === "exercise" || kind === "cancel";

/** Occasions are numbered in the order in which a path meets them. */
export class Occasions {
  readonly count: number;
  /** 1 for the holder, who wants the value high, and -1 for the issuer. */
  readonly side: number;
  /** The most numbers that a call names, its amount included. */
  readonly named: number;
  private readonly firsts: number[][];

  private constructor({ traces }: CompiledScript, calls: Effect[]) {
    this.side = calls[0].kind === "exercise" ? 1 : -1;
    this.named = Math.max(...calls.map(({ args }) => args.length));
    const dates = traces.flatMap(({ times }, event) => times.map((time, date) => ({ event, time, date })));
    this.firsts = traces.map(() => []);
    this.count = 0;
    for (const { event, date } of dates.sort((a, b) => a.time - b.time)) {
      this.firsts[event][date] = this.count;
      this.count += traces[event].effects.filter(isRight).length;
    }
  }

  static of(script: CompiledScript): Occasions | undefined {
    const calls = script.traces.flatMap(({ effects, source }) =>
      effects.filter(isRight).map((effect) => ({ effect, source })),
    );
    const other = calls.find(({ effect }) => effect.kind !== calls[0].effect.kind);
    if (other)
      throw other.source.refusal(
        other.effect.node,
        "a product with both exercise and cancel cannot be bounded. Price it with each right alone: its value lies between the two",
      );
    return calls.length > 0
      ? new Occasions(
          script,
          calls.map(({ effect }) => effect),
        )
      : undefined;
  }

  /** The number of an event's first occasion on one of its dates. */
  firstOn(event: number, date: number): number {
    return this.firsts[event][date];
  }
}

/** An occasion, where it is being written. */
export interface Occasion {
  number: Value;
  /** Whether the product is alive, and the script offers the right. */
  isOpen: Value;
  amount: Value;
  /** From this date to today. */
  discount: Value;
  /** What the path has paid so far, in today's money. */
  total: Variable;
  /** What the choice may rest on. The numbers that the script named come first. */
  features: Value[];
  /** The path's variables, as they stood when the event began. */
  entry: Value[];
}

export interface Chooser {
  /** Before an event whose occasions are from `first` up to `end`. It may set the path's variables. */
  enter?(first: Value, end: Value, variables: Variable[], isAlive: Variable): void;
  /** Whether the right is used. It is not, where it is not open. */
  choose(occasion: Occasion): Value;
  /** How many numbers it writes down on each occasion. */
  recorded?: number;
}

/** The numbers of a chooser. */
export interface ChoiceData {
  /** A row of numbers for each occasion, and whose right it is. */
  rule?: { rows: Float64Array; side: number };
  /** Where each lane starts its paths. */
  starts?: Float32Array;
}

export interface ChooserKind {
  /** Equal names write equal code. */
  name: string;
  write(tables: Tables<ChoiceData>): Chooser;
}

/** How a kernel deals with a product's rights. */
export interface Choosing extends Pick<ChoiceData, "rule"> {
  rights: Occasions;
  chooser: ChooserKind;
}

/** Of many spots in sorted order, so many are kept from the top and from the bottom. */
const RANKS = { top: 8, bottom: 4 };
/** Spots that lie within this factor are ranked as they are, and others by their growth. */
const COMPARABLE = 1.5;

/** Which asset leads matters less than how far: the best and the worst of several are smooth functions of these. */
export function ranked(tables: Tables<readonly number[]>, spots: Value[]): Value[] {
  if (spots.length === 1) return [];
  const sorted: Value[] = [];
  spots.forEach((spot, k) => {
    let rest = spot.mul(
      tables.constant((todays) =>
        Math.max(...todays) < COMPARABLE * Math.min(...todays) ? 1 : 1 / todays[k],
      ),
    );
    sorted.forEach((other, place) => ([sorted[place], rest] = [other.max(rest), other.min(rest)]));
    sorted.push(rest);
  });
  return sorted.filter((_, place) => place < RANKS.top || place >= sorted.length - RANKS.bottom);
}
