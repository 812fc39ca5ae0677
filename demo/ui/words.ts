// The library's messages in one tab's words. A remedy that needs an option which the tab lacks is left out.
import { describeNotice, InputError, type Notice } from "mesoprice";
import { type Field, fieldFor, labelOf } from "./form.js";
import { figure, inWords, messageOf, withFullStop } from "./format.js";

export interface Words {
  reword: (text: string) => string;
  sentence: (notice: Notice) => string;
  sentences: (notices?: readonly Notice[]) => string;
  /** Of an error that no field explains. */
  message: (error: unknown) => string;
}

const LACKING = "\uE000";
const FLAG =
  /--([a-z][a-z-]*)(?: ([-\d][^\s,:]*(?<!\.)|[\w,]+=[^\s,:]*(?<!\.)|(?:day|month)-first|days|years|point|comma|none|call))?/g;
/** Flags whose fields have other names. */
const FIELD_OF_FLAG: Partial<Record<string, string>> = { column: "columns", vol: "volatility" };

/** Drops each sentence from the last break before its first lacking option. */
function withoutLacking(text: string): string {
  const sentences = text.split(/(?<=[.?]) (?=[A-Z“\uE000])/).flatMap((sentence, place) => {
    const [before] = sentence.split(LACKING);
    if (before === sentence) return sentence;
    const [, kept] = /^(.*)(?:: |; |, or |, as with | \()/s.exec(before) ?? [];
    if (kept) return sentence.endsWith(".") ? `${kept}.` : kept;
    return place === 0 ? sentence.replaceAll(LACKING, "an option of the command line") : [];
  });
  return sentences.join(" ");
}

export function wordsFor(fields: readonly Field[]): Words {
  const voice = (option: string, value?: string | number): string => {
    const field = fields.find(({ name }) => name === (FIELD_OF_FLAG[option] ?? option));
    if (!field) return LACKING;
    if (value === undefined) return `“${labelOf(field)}”`;
    const isPercent = field.isPercent && Number.isFinite(Number(value));
    return `“${labelOf(field)}: ${isPercent ? `${figure(100 * Number(value))}%` : (field.choices?.[value] ?? value)}”`;
  };
  const reword = (text: string): string =>
    withoutLacking(
      text.replace(FLAG, (_, name: string, value?: string) =>
        voice(
          name.replace(/-(.)/g, (__, letter: string) => letter.toUpperCase()),
          value,
        ),
      ),
    );
  const sentence = (notice: Notice): string =>
    reword(describeNotice(notice, voice)).replace(/^./, (letter) => letter.toUpperCase());
  return {
    reword,
    sentence,
    sentences: (notices = []) => notices.map(sentence).join(" "),
    message(error) {
      if (!(error instanceof InputError)) return reword(messageOf(error));
      const field = fieldFor(fields, error.field);
      const path = error.field
        .replace(/\[(\d+)\]/g, (_, place: string) => ` ${Number(place) + 1}`)
        .replaceAll(".", ", ");
      return withFullStop(
        `${field ? labelOf(field) : `The ${inWords(path).toLowerCase()}`} ${reword(error.problem)}`,
      );
    },
  };
}
