// A product's scripts, taken up to today and traced for the dates to come. Every fault that needs no paths shows here.
import type { Work } from "../../base/common/event-loop.js";
import { checkScript, type Meaning } from "./check.js";
import { shaped, type ShapedEvent } from "./event-shape.js";
import { eitherType, given, type Input, type Known } from "./expressions.js";
import { checkPayTime, type Past, replay, type Settlement } from "./replay.js";
import type { Script, ScriptValues } from "./script.js";
import { ScriptSource } from "./source.js";
import { type Trace, traceScript } from "./trace.js";

export interface CompiledScript extends Settlement {
  /** Of the events that have dates to come, in their order. Empty if the product has ended. */
  traces: ShapedEvent[];
  /** As it stands after today. */
  state: number[];
  /** The places in the market of the assets that they read, and at least one. */
  assets: number[];
  /** For each of those, which extremes are read. */
  extremes: { lows: boolean; highs: boolean }[];
}

const isList = (value: ScriptValues[string]): value is readonly (number | boolean)[] => Array.isArray(value);

export function* compileScript(script: Script, assets: number, past: Past): Work<CompiledScript> {
  const first: Known[] = [];
  const placeOf = (value: number | boolean): number => first.push(given(value)) - 1;
  const eachOf = <T>(numbers: ScriptValues, make: (value: number | boolean) => T): Map<string, T | T[]> =>
    new Map(
      Object.entries(numbers).map(([name, value]) => [name, isList(value) ? value.map(make) : make(value)]),
    );
  const shared = {
    assets,
    elapsed: script.elapsed,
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

  const { state, hasEnded, ...settlement } = yield* replay(
    script,
    sources,
    { ...shared, state: first },
    past,
  );
  const extremes = Array.from({ length: assets }, () => ({ lows: false, highs: false }));
  const read = new Set<number>();
  const observe = (op: "spots" | "lows" | "highs", place: number): Input => {
    read.add(place);
    if (op !== "spots") extremes[place][op] = true;
    return { op, type: "number", place };
  };
  const traces: Trace[] = [];
  // A variable that some event gives another type must be read as either, so the events are traced until no type changes.
  for (let types = state.map(({ type }) => type), isSettled = false; !isSettled;) {
    const spent = { operations: 0, numbers: 0 };
    const inputs = types.map((type, place): Input => ({ op: "state", type, place }));
    traces.length = 0;
    for (const [k, { times, paymentDates }] of script.events.entries()) {
      const indices = [...times.keys()].filter((index) => times[index] > 0);
      const setting = {
        ...shared,
        indices,
        paymentDates,
        times: indices.map((index) => times[index]),
        state: inputs,
        observe,
        spent,
      };
      if (indices.length > 0) traces.push(yield* traceScript(sources[k], setting));
      yield;
    }
    types = types.map((type, place) =>
      traces.reduce((sofar, trace) => eitherType(sofar, trace.state[place].type), type),
    );
    isSettled = types.every((type, place) => type === inputs[place].type);
  }
  const places = read.size > 0 ? [...read].sort((a, b) => a - b) : [0];
  const events: ShapedEvent[] = [];
  for (const trace of traces) {
    for (const effect of trace.effects) checkPayTime(trace, effect);
    if (!hasEnded) events.push(shaped(trace, places));
    yield;
  }
  return {
    ...settlement,
    traces: events,
    state: state.map(({ values }) => values[0]),
    assets: places,
    extremes: places.map((place) => extremes[place]),
  };
}
