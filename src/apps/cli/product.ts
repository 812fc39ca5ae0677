// `mesoprice product`: term sheets from a file or from flags.
import { isoDate } from "../../base/calendar/dates.js";
import { Dates } from "../../base/calendar/years.js";
import { BackendError, InputError, messageOf, mustBe } from "../../base/common/errors.js";
import { digitsThatHold, significant } from "../../base/common/format.js";
import { LIMITS } from "../../base/common/limits.js";
import { plainNumber } from "../../base/common/number-text.js";
import { isObject } from "../../base/common/schemas.js";
import { loadHistory } from "../../data/files/history.js";
import { QuoteTable } from "../../data/files/market/quote-table.js";
import { readCloses } from "../../data/files/market/read-closes.js";
import { readTermSheets, type StoredTermSheet } from "../../data/files/term-sheets.js";
import { parseProductOptions, priceProduct, solveProduct } from "../../engine/price-product.js";
import { REMOTE_JOBS } from "../../engine/remote.js";
import type { FlatFields } from "../../finance/input/flat-fields.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import { type TermSheet, termSheetFromFields } from "../../finance/products/flat-fields.js";
import type { Fixing, ProductMarket } from "../../finance/products/product.js";
import { fixingsBefore } from "../../jobs/market/closes.js";
import type { ProductResult, SolvedTerm } from "../../methods/paths/result.js";
import { readInput } from "./file-io.js";
import { engineOptionsOf, type Flags, flagValuesOf, PATH_FLAGS } from "./flags.js";
import { historyFiles } from "./market.js";
import { sheetOptionsOf, storedMarketOf } from "./open-sheet.js";
import { describeProduct } from "./product-text.js";
import { note, noteAll, noteOnFile, printable, type ShowProgress, withProgress } from "./terminal.js";
import { withEngine } from "./with-engine.js";

/** One history for each asset, or one file with a column for each asset's name. Days that some asset lacks are left out. */
async function fixingsFrom(
  paths: readonly string[],
  { market, date }: TermSheet,
  flags: Flags,
): Promise<Fixing[]> {
  const assets =
    "assets" in market && Array.isArray(market.assets) ? (market.assets as { name?: string }[]) : [{}];
  const isShared = paths.length === 1 && assets.length > 1;
  if (isShared ? assets.some(({ name }) => name === undefined) : paths.length !== assets.length)
    throw mustBe(
      "history",
      paths,
      `given ${assets.length} times, once for each asset, or once with a column for each asset's name`,
    );
  const closes: Map<number, number>[] = [];
  for (const [k, { name }] of assets.entries()) {
    const path = paths[isShared ? 0 : k];
    const options = {
      ...sheetOptionsOf(undefined, path, flags),
      ...(isShared && { columns: { close: name as string } }),
      isAsTraded: true,
    };
    const {
      days,
      closes: prices,
      notes,
    } = await readInput(path)
      .then((data) => loadHistory(data, options))
      .catch((error: unknown) => {
        throw error instanceof InputError && error.field === "file"
          ? new InputError("history", path, error.problem)
          : error;
      });
    if (!days) throw new InputError("history", path, "has no dates: fixings need a date for each close");
    noteOnFile(notes);
    closes.push(new Map(days.map((day, i) => [Math.floor(day), prices[i]])));
  }
  const today = new Dates(date ?? undefined).dayOf(0);
  return [...closes[0].keys()]
    .filter(
      (day) => day < today && day > today - 365 * LIMITS.expiry && closes.every((each) => each.has(day)),
    )
    .map((day) => ({ time: isoDate(day), spots: closes.map((each) => each.get(day) as number) }));
}

async function withDatedFixings(sheet: TermSheet, flags: Flags): Promise<TermSheet> {
  const { underlyings = [] } = sheet.product;
  const [files, today] = [await historyFiles(flags), new Dates(sheet.date ?? undefined).today.day];
  const own = sheet.market.fixings as NamedMarket["fixings"];
  if (Array.isArray(own))
    throw new InputError(
      "history",
      undefined,
      "cannot be added to a list of fixings when underlyings are named: give the fixings by name",
    );
  const fixings = { ...own } as Record<string, object | undefined>;
  for (const [k, file] of files.entries()) {
    const table = await QuoteTable.load(file, sheetOptionsOf(undefined, file.name, flags), []);
    for (const [name, closes] of readCloses(
      table,
      file.asset ?? (files.length === underlyings.length ? underlyings[k] : undefined),
    ))
      fixings[name] = { ...fixingsBefore(closes, today), ...fixings[name] };
    noteOnFile(table.notices);
  }
  return { ...sheet, market: { ...sheet.market, fixings } as unknown as ProductMarket };
}

async function sheetOf(own: StoredTermSheet, flags: Flags): Promise<TermSheet> {
  const stored = await storedMarketOf(flags);
  const fitted = stored && {
    market: {
      ...stored.market,
      ...(own.market?.fixings && { fixings: own.market.fixings }),
    } as ProductMarket,
    date: stored.date ?? own.date,
  };
  const given = termSheetFromFields(flags as FlatFields, { ...own, ...fitted });
  const sheet = { ...given, date: given.date ?? (given.market as NamedMarket).date };
  const histories = flags.history as unknown as string[] | undefined;
  if (!histories) return sheet;
  // The sheet's own fixings outrank a history's.
  if (isObject(sheet.market.fixings) || sheet.product.underlyings) return withDatedFixings(sheet, flags);
  const listed = Array.isArray(sheet.market.fixings) ? (sheet.market.fixings as Fixing[]) : [];
  const calendar = new Dates(sheet.date ?? undefined);
  const dayOf = ({ time }: Fixing, k: number): number =>
    calendar.dayOf(calendar.time(time, `market.fixings[${k}].time`));
  const taken = new Set(listed.map(dayOf));
  const read = (await fixingsFrom(histories, sheet, flags)).filter(
    (fixing, k) => !taken.has(dayOf(fixing, k)),
  );
  return { ...sheet, market: { ...sheet.market, fixings: [...listed, ...read] } };
}

/** A field that no flag set is named as the file has it. */
function inFile(error: unknown, path: string | undefined, flags: Flags): unknown {
  if (!(error instanceof InputError)) return error;
  const name = error.field.replace(/^market\.(?:assets\[\d+\]\.)?/, "");
  const head = name.replace(/^model\.(?!kind)/, "").split(/[.[]/)[0];
  const isFlag =
    path === undefined ||
    (flags[head] ?? flags[name]) !== undefined ||
    ["file", "history", "columns", "field"].includes(head);
  const { value, problem, message, alsoMissing } = error;
  return isFlag
    ? Object.assign(new InputError(name === "field" ? "solve" : name, value, problem), { alsoMissing })
    : new InputError(
        "file",
        path,
        `${path}: ${message}${alsoMissing ? `. Also missing: ${alsoMissing.join(", ")}` : ""}`,
      );
}

export async function productCommand(path: string | undefined, flags: Flags): Promise<number> {
  if (path === undefined && flags.kind === undefined)
    throw mustBe("kind", undefined, "a named product such as asian, or else a file with a term sheet");
  const options = parseProductOptions(flagValuesOf(flags, PATH_FLAGS));
  const engineOptions = engineOptionsOf(flags);
  const { solve: field, price } = flags as Partial<Record<string, string>>;
  if ((field === undefined) !== (price === undefined))
    throw mustBe(field ? "price" : "solve", undefined, "both, as in --solve coupon.amount --price 985");
  const { sheets, isList, notices }: ReturnType<typeof readTermSheets> =
    path === undefined
      ? { sheets: [{}], isList: false, notices: [] }
      : readTermSheets(await readInput(path), { encoding: flags.encoding as string | undefined });
  noteAll(notices);
  const results: (ProductResult | SolvedTerm | { error: string })[] = [];
  await withEngine(engineOptions, async (engine) => {
    const priced = async (
      entry: (typeof sheets)[number],
      onProgress?: ShowProgress,
    ): Promise<[TermSheet, ProductResult | SolvedTerm]> => {
      if (entry instanceof InputError) throw entry;
      const sheet = await sheetOf(entry, flags);
      const own = { ...options, date: sheet.date, onProgress };
      const found = field
        ? solveProduct(engine, sheet.product, sheet.market, {
            ...own,
            field,
            price: plainNumber(price as string) as number,
          })
        : priceProduct(engine, sheet.product, sheet.market, own);
      return [sheet, await found];
    };
    // Workers take the later ones while the first is awaited.
    const ahead = new Map<number, ReturnType<typeof priced>>();
    for (const [k, entry] of sheets.entries()) {
      for (
        let next = k + ahead.size;
        engineOptions.queue && next < Math.min(sheets.length, k + REMOTE_JOBS);
        next++
      )
        ahead
          .set(next, priced(sheets[next]))
          .get(next)
          ?.catch(() => undefined);
      try {
        const [sheet, found] = await withProgress(
          "Pricing",
          (onProgress) => ahead.get(k) ?? priced(entry, onProgress),
        ).finally(() => ahead.delete(k));
        const result = "result" in found ? found.result : found;
        const term =
          "result" in found
            ? [
                [
                  printable(field as string),
                  `${digitsThatHold(found.value, found.errorEstimate)} ± ${significant(found.errorEstimate, 2)}`,
                ],
              ]
            : [];
        noteAll(result.notices);
        results.push(found);
        if (!flags.json)
          process.stdout.write(`${k > 0 ? "\n" : ""}${describeProduct(sheet, result, entry.name, term)}`);
      } catch (error) {
        if (!isList || (engineOptions.queue && error instanceof BackendError))
          throw inFile(error, path, flags);
        note(`error: product ${k + 1}: ${messageOf(error)}`);
        results.push({ error: messageOf(error) });
      }
    }
  });
  if (flags.json) process.stdout.write(`${JSON.stringify(isList ? results : results[0])}\n`);
  return results.some((result) => "error" in result) ? 1 : 0;
}
