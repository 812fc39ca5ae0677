// A product's scripts, taken up to today and traced for the dates to come. Every fault that needs no paths shows here.
import type { Node } from "acorn";
import { significant } from "../../base/common/format.js";
import { LIMITS } from "../../base/common/limits.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import { checkScript, type Meaning } from "./check.js";
import { shaped, type ShapedEvent } from "./event-shape.js";
import {
  eitherType,
  type Expression,
  given,
  type Input,
  isKnown,
  type Known,
  onDate,
  possibleOf,
  type ScriptType,
} from "./expressions.js";
import type { Script, ScriptValues } from "./script.js";
import { ScriptSource } from "./source.js";
import { type Effect, type Trace, traceScript, type TraceSetting } from "./trace.js";

export interface CompiledScript {
  /** Of the events that have dates to come, in their order. Empty if the product has ended. */
  traces: ShapedEvent[];
  /** As it stands after today. */
  state: number[];
  /** What was settled up to today, and is paid later. */
  owed: { time: number; amount: number }[];
  /** The places in the market of the assets that they read, and at least one. */
  assets: number[];
  /** For each of those, which extremes are read. */
  extremes: { lows: boolean; highs: boolean }[];
}

const isList = (value: ScriptValues[string]): value is readonly (number | boolean)[] => Array.isArray(value);

export const NOT_FINITE =
  "this amount is not a finite number on some path: look for a division by 0, or the log or root of a negative number";

function checkPayTime({ source, times }: Trace, { kind, when, args: [, time], node }: Effect): void {
  if (kind !== "pay" || !time || !isKnown(time)) return;
  times.forEach((own, date) => {
    const paid = onDate(time, date);
    if (!onDate(possibleOf(when), date) || (paid >= own - SAME_TIME && paid <= LIMITS.expiry)) return;
    const allowed = `it must be at or after its event, ${significant(own, 6)}, and at most ${LIMITS.expiry}`;
    throw source.refusal(node, `this pays at the time ${significant(paid, 6)}, and ${allowed}`);
  });
}

/** `spotOn` gives an asset's spot at a time up to today, or throws. */
export function compileScript(
  script: Script,
  assets: number,
  spotOn: (time: number, asset: number) => number,
): CompiledScript {
  const first: Known[] = [];
  const placeOf = (value: number | boolean): number => first.push(given(value)) - 1;
  const eachOf = <T>(numbers: ScriptValues, make: (value: number | boolean) => T): Map<string, T | T[]> =>
    new Map(
      Object.entries(numbers).map(([name, value]) => [name, isList(value) ? value.map(make) : make(value)]),
    );
  const shared = {
    assets,
    terms: eachOf(script.terms, (value) => given(value)),
    places: eachOf(script.state, placeOf),
  };
  const names = new Map<string, Meaning>([
    ...[...shared.terms].map(([name, term]) => [name, Array.isArray(term) ? "list" : "constant"] as const),
    ...[...shared.places].map(
      ([name, place]) => [name, Array.isArray(place) ? "variable list" : "variable"] as const,
    ),
  ]);
  const sources = script.events.map((event, k) => new ScriptSource(`events[${k}].script`, event.script));
  for (const source of sources) checkScript(source, names);

  const { state, owed, hasEnded } = replay(script, sources, { ...shared, state: first }, spotOn);
  const extremes = Array.from({ length: assets }, () => ({ lows: false, highs: false }));
  const read = new Set<number>();
  const observe = (op: "spots" | "lows" | "highs", place: number): Input => {
    read.add(place);
    if (op !== "spots") extremes[place][op] = true;
    return { op, type: "number", place };
  };
  const traceAll = (types: ScriptType[]): Trace[] => {
    const spent = { operations: 0, numbers: 0 };
    const inputs = types.map((type, place): Input => ({ op: "state", type, place }));
    const traces = script.events.flatMap(({ times }, k) => {
      const indices = [...times.keys()].filter((index) => times[index] > 0);
      const setting = {
        ...shared,
        indices,
        times: indices.map((index) => times[index]),
        state: inputs,
        observe,
        spent,
      };
      return indices.length > 0 ? [traceScript(sources[k], setting)] : [];
    });
    // A variable that some event gives another type must be read as either.
    const reached = types.map((type, place) =>
      traces.reduce((sofar, trace) => eitherType(sofar, trace.state[place].type), type),
    );
    return reached.some((type, place) => type !== types[place]) ? traceAll(reached) : traces;
  };
  const traces = traceAll(state.map(({ type }) => type));
  for (const trace of traces) for (const effect of trace.effects) checkPayTime(trace, effect);
  const places = read.size > 0 ? [...read].sort((a, b) => a - b) : [0];
  return {
    traces: hasEnded ? [] : traces.map((trace) => shaped(trace, places)),
    state: state.map(({ values }) => values[0]),
    owed,
    assets: places,
    extremes: places.map((place) => extremes[place]),
  };
}

function replay(
  { events }: Script,
  sources: ScriptSource[],
  setting: Pick<TraceSetting, "assets" | "terms" | "places"> & { state: Known[] },
  spotOn: (time: number, asset: number) => number,
): Pick<CompiledScript, "owed"> & { state: Known[]; hasEnded: boolean } {
  const past = events
    .flatMap(({ times }, event) =>
      times.flatMap((time, index) => (time <= 0 ? [{ time, index, event }] : [])),
    )
    .sort((a, b) => a.time - b.time);
  const owed: CompiledScript["owed"] = [];
  const spent = { operations: 0, numbers: 0 };
  let { state } = setting;
  for (const { time, index, event } of past) {
    const source = sources[event];
    const observe = (list: string, asset: number, node: Node): Expression => {
      if (list === "spots" || time === 0) return given(spotOn(time, asset));
      throw source.refusal(
        node,
        `extremes count from today, and this event is at ${significant(time, 6)}: put past ones in terms`,
      );
    };
    const trace = traceScript(source, { ...setting, state, times: [time], indices: [index], observe, spent });
    state = trace.state as Known[];
    for (const effect of trace.effects) {
      if (effect.kind === "stop") return { state, owed, hasEnded: true };
      // A right that was not used by today has lapsed.
      if (effect.kind !== "pay") continue;
      checkPayTime(trace, effect);
      const [amount, paid = time] = effect.args.map((term) => (term as Known).values[0]);
      if (!Number.isFinite(amount)) throw source.refusal(effect.node, NOT_FINITE);
      if (paid > SAME_TIME) owed.push({ time: paid, amount });
    }
  }
  return { state, owed, hasEnded: false };
}
