// A book: a contract in each row.
import { InputError } from "../../base/common/errors.js";
import { kebab } from "../../base/common/format.js";
import { nearestName } from "../../base/common/schemas.js";
import { listItems, nestFields, type NumberReader } from "../../finance/input/flat-fields.js";
import { inMarket, MARKET_FIELDS } from "../../finance/market/market.js";
import { markShownBy, parseNumber } from "../../base/common/number-text.js";
import { CONTRACT_FIELDS, parseContract, parseVanilla } from "../../finance/input/parse-contract.js";
import { looksLikeDays } from "../../finance/input/unit-mistakes.js";
import type { Contract } from "../../finance/models/registry.js";
import { maxOf } from "../../base/numerics/arrays.js";
import { checkNeeds } from "./fields/needs.js";
import { attempt, type OpenFile, Row } from "./fields/row.js";
import { FILE_NOTICES } from "./notices.js";
import type { SheetRow } from "./sheet.js";
import { unusedNames } from "./tables/layout.js";
import { POSITION_ROLES } from "./tables/synonyms.js";
import type { DataRecord } from "./tables/table.js";

/** Roles that a row does not hand on as they are written. */
const INTERPRETED = new Set([
  ..."type exercise spot strike expiry days date timeOfDay zone symbol underlying".split(" "),
  ...POSITION_ROLES,
]);
const NUMBERS = ["rate", "dividendYield", "volatility"] as const;
/** Sizes above which a typical value of a column is more likely a percentage than a fraction. */
const LIKELY_PERCENT = { rate: 0.5, dividendYield: 0.5, volatility: 3 };

/** `known` stands in where the row says nothing, but its spot outranks the row's. */
export function contractIn(
  row: Row,
  known: { spot?: number; volatility?: number; underlying?: string } = {},
): Contract {
  const { options, mark } = row.file;
  const plain = {
    type: row.type(),
    exercise: row.field("exercise"),
    spot: known.spot ?? row.field("spot"),
    strike: row.field("strike"),
    expiry: row.term().years,
  };
  const texts: Record<string, string | number | undefined> = {};
  let isPlain =
    !known.underlying &&
    !options.underlying &&
    !options.dividendModel &&
    !options.market &&
    !options.dividends;
  for (const role of row.side.columns.keys()) {
    const text = INTERPRETED.has(role) ? undefined : row.text(role);
    if (text === undefined) continue;
    texts[role] = text;
    isPlain &&= (NUMBERS as readonly string[]).includes(role) && text[0] !== "{" && text[0] !== "[";
  }
  if (isPlain) {
    const { type, exercise, spot, strike, expiry } = plain;
    const [rate, dividendYield, volatility] = [
      row.field("rate"),
      row.field("dividendYield") ?? 0,
      row.field("volatility") ?? known.volatility,
    ];
    return parseVanilla({ type, exercise, spot, strike, expiry, rate, dividendYield, volatility });
  }
  for (const role of NUMBERS) texts[role] = options[role] ?? texts[role] ?? row.field(role);
  texts.volatility ??= known.volatility;
  // A spreadsheet takes a list for text, and leaves its decimal marks as they were typed.
  const listed = listItems(
    `${texts.exerciseTimes ?? ""};${texts.barrierTimes ?? ""};${texts.dividends ?? ""}`,
  ).flatMap((item) => item.split(":"));
  const listMark = listed.map(markShownBy).find((shown) => shown === "point" || shown === "comma") ?? mark;
  const read: NumberReader = (text, field) =>
    field.startsWith("time of ")
      ? row.time(text, field.replace("time of ", ""), listMark)
      : row.parse(text, field, field === "amount" ? listMark : mark);
  const underlying = options.underlying ?? texts.underlyingKind ?? known.underlying;
  const terms = nestFields(
    { ...texts, underlying, dividendModel: options.dividendModel ?? texts.dividendModel, ...plain },
    read,
  ) as object;
  const placed = options.market ? inMarket(terms, options.market) : terms;
  return parseContract(options.dividends ? { ...placed, dividends: row.givenDividends() } : placed);
}

/** Refuses columns that may be in percent, or else says what a market replaces. */
export function checkMarketColumns(file: OpenFile): void {
  const { options, mark, note } = file;
  if (options.market) {
    const tickers = [
      ...new Set(
        [...file.distinct("underlying"), ...file.symbols.map(({ root }) => root)]
          .filter(Boolean)
          .map((ticker) => ticker.toUpperCase()),
      ),
    ];
    const fields = MARKET_FIELDS.filter((role) => role !== "underlying" && file.has(role));
    if (fields.length > 0) note(FILE_NOTICES.marketOutranksColumns({ fields }));
    if (tickers.length > 1) note(FILE_NOTICES.marketForSeveral({ tickers: tickers.slice(0, 8) }));
  }
  if (options.market || options.percent || file.isTyped) return;
  const suspects = NUMBERS.flatMap((role) => {
    const unmarked = file.sample(role).filter(({ text, isPercent }) => !isPercent && !text.endsWith("%"));
    const sizes = unmarked
      .map(({ text }) => Math.abs(parseNumber(text, mark) ?? 0))
      .filter((size) => size > 0);
    const typical = sizes.sort((a, b) => a - b)[sizes.length >> 1];
    return options[role] === undefined && typical > LIKELY_PERCENT[role] ? [{ role, typical }] : [];
  });
  if (suspects.length === 0) return;
  const found = suspects.map(({ role, typical }) => `${role} is typically ${typical}`).join(" and ");
  const remedy = `Name the columns that are in percent, as in --percent ${suspects.map(({ role }) => kebab(role)).join(",")}, or set --percent none`;
  throw new InputError(
    "percent",
    undefined,
    `is unclear: ${found}, which could be percent or a fraction. ${remedy}`,
  );
}

/** In JSON, a key that is no field only labels its row, unless it may be a misspelling of a field that the row lacks. */
function checkSpelling(row: Row, suspects: readonly { name: string; index: number; field: string }[]): void {
  const { cells } = row.entry.record;
  const misspelt = suspects.find(({ index, field }) => cells[index] !== "" && row.text(field) === undefined);
  if (misspelt)
    throw new InputError(
      misspelt.name,
      cells[misspelt.index],
      `is not a known field: did you mean ${misspelt.field}?`,
    );
}

/** Rows are read as they are asked for. */
export function readBook(
  file: OpenFile,
  align: (entry: DataRecord) => readonly string[],
): Iterable<SheetRow> {
  const { table, calendar, options, isTyped } = file;
  if (!isTyped)
    checkNeeds(
      file,
      (["spot", "type", "expiry", "rate", "volatility"] as const).filter((name) => file.sources.lacks(name)),
    );
  checkMarketColumns(file);
  const isOpen = file.expiry === undefined && !options.expiryUnit && !isTyped;
  const bare = isOpen
    ? file
        .distinct("expiry")
        .map((text) => (calendar.readingsOf(text) ? 0 : (parseNumber(text, file.mark) ?? 0)))
    : [];
  if (bare.every(Number.isInteger) && looksLikeDays(maxOf(bare)))
    file.note(FILE_NOTICES.expiriesAsYears({ example: maxOf(bare) }));
  const [layout] = table.layouts;
  const suspects = (isTyped ? unusedNames(layout) : []).flatMap((name) => {
    const field = CONTRACT_FIELDS.includes(name) ? undefined : nearestName(name, CONTRACT_FIELDS, 0.5);
    return field ? { name, field, index: layout.names.indexOf(name) } : [];
  });
  return (function* (): Generator<SheetRow> {
    for (const entry of table.data) {
      const found = attempt(entry, () => {
        const row = new Row(entry, entry.layout.sides[0], file);
        checkSpelling(row, suspects);
        return contractIn(row);
      });
      const [{ line }, cells] = [entry.record, align(entry)];
      yield "error" in found
        ? { line, cells, error: found.error, isFaulty: true }
        : { line, cells, contract: found };
    }
  })();
}
