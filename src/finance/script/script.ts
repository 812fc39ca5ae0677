// A product as the compiler takes it.

export type Numbers = Readonly<Record<string, number | boolean | readonly (number | boolean)[]>>;

export interface Script {
  terms: Numbers;
  state: Numbers;
  /** Times increase, and those of one date are equal. */
  events: readonly { times: readonly number[]; script: string }[];
}
