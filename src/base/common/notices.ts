// Warnings and notes as data. Code raises and inspects notices; only an edge (a public call's result, the command
// line or the page) turns them into sentences, each in its own voice.
import { kebab } from "./format.js";

/** A warning or a note as data. `describeNotice` turns it into a sentence. */
export interface Notice {
  /** What it is about, such as `missedTolerance`. */
  code: string;
  /** A `warning` says what looks wrong, an `assumption` what was taken for granted, and a `note` how something was done. */
  level: "warning" | "assumption" | "note";
  /** The field or option concerned, if there is one. */
  field?: string;
  /** What its sentence is made from, as plain JSON. */
  values: object;
}

/** How an edge names an option, with or without a value for it. */
export type Voice = (option: string, value?: string | number) => string;

export const LIBRARY_VOICE: Voice = (option, value) =>
  value === undefined ? option : `${option} ${JSON.stringify(value)}`;
export const FLAG_VOICE: Voice = (option, value) =>
  `--${kebab(option)}${value === undefined ? "" : ` ${value}`}`;

export interface NoticeKind<Values> {
  level: Notice["level"];
  field?: string;
  words(values: Values, say: Voice): string;
}

const kindAt =
  (level: Notice["level"]) =>
  <Values extends object | void = void>(
    words: (values: Values, say: Voice) => string,
    field?: string,
  ): NoticeKind<Values> => ({
    level,
    field,
    words,
  });

export const warning = kindAt("warning");
export const assumption = kindAt("assumption");
export const note = kindAt("note");

type Maker<Values> = ((
  ...values: [Values] extends [never] ? [] : Values extends void ? [] : [Values]
) => Notice) &
  NoticeKind<Values> & { is: (notice: Notice) => boolean };
export type Catalogue = Record<string, NoticeKind<never>>;

/** For each code, a function that makes its notice. A `field` among the values outranks the kind's own. */
// @__NO_SIDE_EFFECTS__
export function catalogue<Kinds extends Catalogue>(
  kinds: Kinds,
): { [Code in keyof Kinds]: Maker<Parameters<Kinds[Code]["words"]>[0]> } {
  const makers = Object.entries(kinds).map(([code, kind]) => {
    const make = (values: { field?: string } = {}): Notice => {
      const { field = kind.field } = values;
      return { code, level: kind.level, ...(field !== undefined && { field }), values };
    };
    return [code, Object.assign(make, kind, { is: (notice: Notice) => notice.code === code })];
  });
  return Object.fromEntries(makers) as never;
}

export type Wording = (notice: Notice, say?: Voice) => string;

/** Words the notices of these catalogues. A caller passes only those that it can meet, which keeps bundles small. */
export function wordingOf(...catalogues: Catalogue[]): Wording {
  return ({ code, values }, say = LIBRARY_VOICE) => {
    const kind = catalogues.find((each) => Object.hasOwn(each, code))?.[code];
    if (!kind) throw new Error(`No notice has the code ${code}.`);
    return kind.words(values as never, say);
  };
}

export interface Warned {
  warnings: string[];
  /** The same as data. Absent when there are none. */
  notices?: Notice[];
}

/** The two fields in which a result carries its notices. */
export function warned(notices: Notice[], word: Wording): Warned {
  return notices.length > 0 ? { warnings: notices.map((notice) => word(notice)), notices } : { warnings: [] };
}

export function isSameNotice(a: Notice, b: Notice): boolean {
  return a.code === b.code && JSON.stringify(a.values) === JSON.stringify(b.values);
}
