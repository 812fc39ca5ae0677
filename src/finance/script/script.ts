// A product as the compiler takes it.

export type ScriptValues = Readonly<Record<string, number | boolean | readonly (number | boolean)[]>>;

export interface Script {
  terms: ScriptValues;
  state: ScriptValues;
  /** Fixings from this time on count among the extremes. By default all do. */
  extremesFrom?: number;
  /** Times increase, and those of one date are equal. */
  events: readonly { times: readonly number[]; script: string }[];
}
