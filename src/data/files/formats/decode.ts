import { InputError, mustBe } from "../../../base/common/errors.js";
import { LIMITS } from "../../../base/common/limits.js";
import type { Notice } from "../../../base/common/notices.js";
import { FILE_NOTICES } from "../notices.js";

/** Windows-1252's characters at 0x80 to 0x9F, which Node 20's TextDecoder takes for Latin-1 controls. */
const WINDOWS_EXTRAS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

export function checkFileSize(bytes: number): void {
  if (bytes <= LIMITS.fileBytes) return;
  throw new InputError(
    "file",
    bytes,
    `is larger than the limit of ${LIMITS.fileBytes / 2 ** 20} MiB: split it`,
  );
}

function decodeAs(bytes: Uint8Array, label: string): string {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(label);
  } catch {
    throw mustBe("encoding", label, "the name of an encoding, such as utf-8, windows-1250 or shift_jis");
  }
  const text = decoder.decode(bytes);
  return decoder.encoding === "windows-1252"
    ? text.replace(/[\x80-\x9f]/g, (c) => WINDOWS_EXTRAS[c.charCodeAt(0) - 0x80])
    : text;
}

/** By a byte-order mark, or by where the zero bytes of mostly ASCII text fall. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const head = bytes.subarray(0, 400);
  const zeros = [0, 1].map((parity) => head.filter((byte, i) => byte === 0 && i % 2 === parity).length);
  if (Math.max(...zeros) < head.length / 4 || head.length === 0) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

function detectAndDecode(bytes: Uint8Array, notes: Notice[]): string {
  const wide = wideEncoding(bytes);
  if (wide) return decodeAs(bytes, wide);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    notes.push(FILE_NOTICES.notUtf8());
    return decodeAs(bytes, "windows-1252");
  }
}

/** The text with no byte-order mark and with \n for every line end. */
export function decode(data: Uint8Array | string, encoding: string | undefined, notes: Notice[]): string {
  checkFileSize(data.length);
  let text = data as string;
  if (typeof data !== "string") text = encoding ? decodeAs(data, encoding) : detectAndDecode(data, notes);
  if (text.slice(0, 4096).includes("\0")) {
    throw new InputError(
      "file",
      undefined,
      "is not text in UTF-8, UTF-16 or a code page: save it as CSV (UTF-8) or as .xlsx",
    );
  }
  // Old DOS programs end a file with Ctrl-Z, and text from a chat comes in a fence.
  return text
    .replaceAll("\ufeff", "")
    .replace(/\r+\n?/g, "\n")
    .replace("\x1a", "")
    .replace(/^\s*```\w*(?=\n)([^]*)```\s*$/, "$1");
}

export function isArchive(data: unknown): data is Uint8Array {
  return ArrayBuffer.isView(data) && [0x50, 0x4b, 3, 4].every((byte, i) => (data as Uint8Array)[i] === byte);
}
