// Term sheets from a file, for the command and the page alike.
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import { isObject, nearestName } from "../../base/common/schemas.js";
import { PRODUCT_MARKET_FIELDS } from "../../finance/market/stated-market.js";
import { productFields, type TermSheet } from "../../finance/products/flat-fields.js";
import { decode } from "./formats/decode.js";
import { BadLine, checkNoRepeats, parseJson, withRepeatsMarked } from "./formats/json-text.js";

/** A term sheet as a file has it. Flags or a form may supply the rest, and its fields are checked when it is priced. */
export interface StoredTermSheet extends Partial<TermSheet> {
  name?: string;
}

const SHEET = "a term sheet, { product, market }";
const MEANS_DATE =
  /^(?:(?:e?val(?:uation)?|pricing|value|quote|reference).?date|as.?of(?:.?date)?|date|today)$/i;

/** Short forms that people use, which no likeness of letters would find. */
const SHORT_FORMS: Partial<Record<string, string>> = {
  ...{
    vol: "volatility",
    vols: "volatility",
    sigma: "volatility",
    iv: "volatility",
    r: "rate",
    q: "dividendYield",
  },
  ...{
    div: "dividends",
    divs: "dividends",
    divyield: "dividendYield",
    yield: "dividendYield",
    corr: "correlation",
  },
};
/** Fields of a product or a market that stored sheets may also carry as mere labels. */
const LABELS = ["currency", "issuers", "calendar", "performance", "call", "redemption", "strikeDate"];
const LEAST_LIKENESS = 0.7;

/** Other keys only label a sheet. These would change its price, so they must not be passed over, even when misspelt. */
export function checkSheetKeys(sheet: Record<string, unknown>): void {
  const ofMarket = PRODUCT_MARKET_FIELDS.filter((name) => !["name", "date", ...LABELS].includes(name));
  const ofProduct = [
    "terms",
    "state",
    "events",
    "paymentLag",
    ...Object.keys(productFields()).map((name) => name.split(".")[0]),
  ].filter((name) => !LABELS.includes(name));
  for (const key of Object.keys(sheet).filter(
    (each) => !["name", "product", "market", "date"].includes(each),
  )) {
    const letters = key.toLowerCase().replace(/[^a-z]/g, "");
    if (MEANS_DATE.test(key)) {
      if (sheet.date !== undefined) continue;
      throw new InputError(key, sheet[key], 'is not a known field: name it "date" if dates count from it');
    }
    const meant =
      (Object.hasOwn(SHORT_FORMS, letters) && SHORT_FORMS[letters]) ||
      nearestName(letters, [...ofMarket, ...ofProduct, "market"], LEAST_LIKENESS);
    if (!meant) continue;
    const home = ofMarket.includes(meant) ? "market" : "product";
    if (meant === key)
      throw new InputError(key, sheet[key], `belongs to the ${home}: move it inside "${home}"`);
    const remedy = meant === "market" ? 'name it "market"' : `move it inside "${home}" as ${meant}`;
    throw new InputError(
      key,
      sheet[key],
      `looks like the field ${meant}: ${remedy}, or rename it if it is a label`,
    );
  }
}

function sheetIn(entry: unknown): StoredTermSheet | InputError {
  try {
    if (entry instanceof BadLine) throw mustBe("line", entry.text, "valid JSON");
    if (!isObject(entry)) throw mustBe("entry", entry, SHEET);
    checkNoRepeats(entry);
    const sheet = entry.product === undefined && entry.kind !== undefined ? { product: entry } : entry;
    const { product, market, date, name } = sheet;
    checkSheetKeys(sheet);
    for (const [field, part] of Object.entries({ product, market }))
      if (part !== undefined && !isObject(part)) throw mustBe(field, part, "an object of named fields");
    return { product, market, date, name: typeof name === "string" ? name : undefined } as StoredTermSheet;
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/**
 * Reads one term sheet or a list of them from a file's bytes. It throws an `InputError` if the file is unusable; an
 * entry that is no term sheet becomes one in its place.
 */
export function readTermSheets(
  data: Uint8Array | string,
  { encoding }: { encoding?: string } = {},
): {
  sheets: (StoredTermSheet | InputError)[];
  isList: boolean;
  /** On how the text was decoded. */
  notices: Notice[];
} {
  const notices: Notice[] = [];
  const content = parseJson(withRepeatsMarked(decode(data, encoding, notices)));
  const entries: unknown[] = Array.isArray(content) ? content : [content];
  if (entries.length === 0 || entries.length > LIMITS.contracts)
    throw mustBe("file", entries, `${SHEET}, or a list of 1 to ${LIMITS.contracts} of them`);
  return { sheets: entries.map(sheetIn), isList: Array.isArray(content), notices };
}
