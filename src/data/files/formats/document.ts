// The first stage: bytes become rows of cells, or JSON that is laid out as such. A file is parsed once.
import { InputError, mustBe } from "../../../base/common/errors.js";
import { paced } from "../../../base/common/event-loop.js";
import type { Notice } from "../../../base/common/notices.js";
import { readRecords, type TextRecord } from "./csv.js";
import { checkFileSize, decode, isArchive } from "./decode.js";
import { looksLikeJson, parseJson } from "./json-text.js";
import type { Worksheet } from "./workbook.js";

export type Document = { notices: Notice[] } & (
  | { format: "csv"; records: TextRecord[]; delimiter: string }
  | { format: "workbook"; sheets: Worksheet[] }
  | { format: "json"; json: unknown }
);

export interface Parsing {
  encoding?: string;
  /** How well a row's cells look split. It chooses the delimiter. */
  score: (cells: string[]) => number;
  delimiterOf?: (text: string) => string | undefined;
}

export function parseDocument(
  data: Uint8Array | string,
  { encoding, score, delimiterOf }: Parsing,
): Document {
  if (typeof data !== "string" && !ArrayBuffer.isView(data))
    throw mustBe("file", data, "a Uint8Array or a string");
  if (isArchive(data))
    throw new InputError(
      "file",
      undefined,
      "is a workbook or an archive: read it with loadSheet, or save it as CSV",
    );
  const notices: Notice[] = [];
  const text = decode(data, encoding, notices);
  return looksLikeJson(text)
    ? { format: "json", json: parseJson(text), notices }
    : { format: "csv", ...readRecords(text, score, delimiterOf?.(text)), notices };
}

/** `parseDocument` for any file. The reader of workbooks is loaded when one comes. */
export async function loadDocument(data: Uint8Array | string, parsing: Parsing): Promise<Document> {
  if (!isArchive(data)) return parseDocument(data, parsing);
  checkFileSize(data.length);
  return {
    format: "workbook",
    sheets: await paced((await import("./workbook.js")).readWorkbook(data)),
    notices: [],
  };
}
