// Strikes, prices and expiries in other units than they seem. The quotes settle that, or an option must.
import { sampleOf } from "../../../base/common/collections.js";
import { InputError } from "../../../base/common/errors.js";
import type { Notice } from "../../../base/common/notices.js";
import { DAYS_A_YEAR } from "../../../base/calendar/day-count.js";
import { median } from "../../../base/numerics/statistics.js";
import type { SheetOptions } from "../sheet.js";
import { CHAIN_NOTICES } from "./notices.js";
import { allPairs, type Pair, roughForward, slopesOf } from "../../parity/pairs.js";
import { type Draft, tidy } from "./quotes.js";
import { europeanVolatility } from "../../parity/approximate-volatility.js";
import { slicesOf, type QuoteSet } from "./snapshots.js";

/** Median volatilities, with bare expiries as years: below the first they must be days, and below the second they may be. */
const TOO_CALM = { surely: 0.025, perhaps: 0.05 };
/** No listed option runs for more years. */
const LONGEST_EXPIRY = 30;

type PriceScale = NonNullable<SheetOptions["priceScale"]>;

/** Those of the first expiry that has enough. */
function firstPairs(drafts: Draft[], least: number): Pair[] | undefined {
  const slice = slicesOf(drafts).find((each) => allPairs(each).length >= least);
  return slice && allPairs(slice);
}

/** The fall of C − P for each unit of strike, which is about 1 if both are in one unit, and where C − P is zero. */
function parityLine({ drafts }: QuoteSet): { slope: number; strike: number } | undefined {
  const pairs = firstPairs(drafts, 2);
  if (!pairs) return undefined;
  const slope = median(slopesOf(pairs));
  return slope > 0
    ? { slope, strike: median(pairs.map(({ strike, gap }) => strike + gap / slope)) }
    : undefined;
}

const isNear = (value: number, wanted: number, factor: number): boolean =>
  value < factor * wanted && wanted < factor * value;

function strikeScaleOf(drafts: Draft[], line: ReturnType<typeof parityLine>): number {
  const sample = sampleOf(drafts);
  const ratioTo = (of: (draft: Draft) => number | undefined): number =>
    median(sample.flatMap((draft) => (of(draft) ? [(of(draft) as number) / draft.quote.strike] : [])));
  const [bySymbol, bySpot] = [ratioTo(({ symbolStrike }) => symbolStrike), ratioTo(({ spot }) => spot)];
  if (bySymbol > 0) return [1e-3, 1e-2].find((scale) => isNear(bySymbol, scale, 1.01)) ?? 1;
  if (!(bySpot > 0))
    return line && isNear(line.slope, 1e-3, 1.3) && !isNear(line.slope * line.strike, 1, 1.3) ? 1e-3 : 1;
  if (isNear(bySpot, 1, 30)) return 1;
  const scale = [1e-3, 1e-2].find((each) => isNear(bySpot, each, 2));
  // Strikes in the unit of the prices mean that it is the spot that is off.
  if (scale && !(line && isNear(line.slope, 1, 2))) return scale;
  const problem = `is unclear: strikes are typically ${(1 / bySpot).toPrecision(3)} times the spot`;
  throw new InputError(
    "strikeScale",
    undefined,
    `${problem}. Check the spot, or set what strikes are multiplied by, as in --strike-scale 0.001 or --strike-scale 1`,
  );
}

function volatilityOf({ quote, spot }: Draft, price: number, expiry = quote.expiry): number | undefined {
  return europeanVolatility(
    { type: quote.type, spot: spot ?? NaN, strike: quote.strike, expiry, rate: 0, dividendYield: 0 },
    price,
  );
}

/** Of the quotes that can show it, the share that are far out of bounds or far from the vendor's volatility. */
function misfit(sample: Draft[], scale: PriceScale): number {
  const verdicts = sample.flatMap((draft) => {
    const { quote, spot = NaN, vendorVolatility, isBare } = draft;
    const price = (quote.price as number) * (scale === "spot" ? spot : scale);
    const payoff = quote.type === "call" ? spot - quote.strike : quote.strike - spot;
    if (price > (quote.type === "call" ? spot : quote.strike)) return [true];
    if (payoff > 0.02 * spot) return [price < 0.2 * payoff];
    const volatility = volatilityOf(draft, price) ?? 0;
    if (isBare || !(quote.expiry > 0)) return [];
    return vendorVolatility
      ? [!isNear(volatility, vendorVolatility, 2)]
      : scale === 1
        ? []
        : [volatility > 5];
  });
  return verdicts.filter(Boolean).length / verdicts.length;
}

function priceScaleOf(drafts: Draft[], line: ReturnType<typeof parityLine>, isCoin: boolean): PriceScale {
  const sample = sampleOf(drafts.filter(({ quote, spot }) => quote.price && spot));
  if (sample.length === 0) {
    if (!line || isNear(line.slope, 1, 3)) return 1;
    const problem = `is unclear: calls less puts fall by ${line.slope.toPrecision(2)} for each unit of strike, and should by about 1`;
    throw new InputError(
      "priceScale",
      undefined,
      `${problem}. Give --spot, or set what prices are multiplied by, as in --price-scale 0.01 or --price-scale 1`,
    );
  }
  const asWritten = misfit(sample, 1);
  const isTiny = isCoin && sample.every(({ quote, spot = 0 }) => (quote.price as number) < 1e-4 * spot);
  if (!(asWritten > 0.6) && !isTiny) return 1;
  if (isCoin) return "spot";
  // One or two quotes out of bounds are more likely wrong than in another unit.
  if (sample.length < 3) return 1;
  const fitting = (["spot", 0.01, 100] as const).filter(
    (scale) =>
      misfit(sample, scale) <= 0.25 &&
      (!line || isNear(line.slope * (scale === "spot" ? line.strike : scale), 1, 1.5)),
  );
  if (fitting.length < 2) return fitting[0] ?? 1;
  const choices = [...fitting, 1].map((scale) => `--price-scale ${scale}`).join(" or ");
  throw new InputError(
    "priceScale",
    undefined,
    `is unclear: the prices make no sense in the unit of the strikes. Set what they are multiplied by: ${choices}`,
  );
}

function areDays(snapshots: QuoteSet[]): boolean {
  const bare = snapshots.flatMap(({ drafts }) => drafts.filter(({ isBare }) => isBare));
  if (
    bare.some(({ quote }) => quote.expiry > LONGEST_EXPIRY) &&
    median(bare.map(({ quote }) => quote.expiry)) >= 1
  )
    return true;
  if (bare.length === 0 || !bare.every(({ quote }) => Number.isInteger(quote.expiry))) return false;
  const [{ drafts }] = snapshots;
  const forward = roughForward(firstPairs(drafts, 1) ?? []);
  const found = sampleOf(drafts).flatMap((draft) => {
    const volatility = volatilityOf({ ...draft, spot: draft.spot ?? forward }, draft.quote.price ?? 0);
    return volatility ? [{ volatility, ratio: (draft.vendorVolatility ?? NaN) / volatility }] : [];
  });
  const ratio = median(found.flatMap((each) => each.ratio || []));
  if (ratio > 0) return isNear(ratio, Math.sqrt(DAYS_A_YEAR), 3);
  const typical = median(found.map(({ volatility }) => volatility));
  if (!(typical < TOO_CALM.perhaps) || typical < TOO_CALM.surely) return typical < TOO_CALM.surely;
  const problem = `is unclear: as years the expiries give volatilities of about ${(100 * typical).toPrecision(2)}%, and as days of ${(100 * typical * Math.sqrt(DAYS_A_YEAR)).toFixed(0)}%`;
  throw new InputError("expiryUnit", undefined, `${problem}. Set --expiry-unit days or --expiry-unit years`);
}

function scalePrice(draft: Draft, scale: PriceScale): void {
  const { quote, spot, spread, mark } = draft;
  const factor = scale === "spot" ? spot : scale;
  if (factor === undefined)
    throw new InputError(
      "spot",
      undefined,
      `is missing on line ${draft.entry.record.line}, whose price is a share of it. Give it, as in --spot 100`,
    );
  // A tick of a coin is a wide step in money, so the venue's mark is nearer to the value than the mid is.
  if (scale === "spot" && mark) [quote.price, quote.priceSource, draft.isBidless] = [mark, "mark", false];
  if (quote.price !== undefined) quote.price = tidy(quote.price * factor);
  for (const side of ["bid", "ask"] as const) quote[side] &&= tidy(quote[side] * factor);
  draft.spread = spread && spread * factor;
}

/** Vendors write volatilities as fractions or in percent, and put tiny or negative numbers for none. */
function settleVendorVolatilities(drafts: Draft[]): void {
  const scale =
    median(
      sampleOf(drafts).flatMap(({ vendorVolatility = 0 }) =>
        vendorVolatility > 1e-3 ? vendorVolatility : [],
      ),
    ) > 4
      ? 0.01
      : 1;
  for (const draft of drafts)
    draft.vendorVolatility =
      draft.vendorVolatility && draft.vendorVolatility * scale > 0.02
        ? draft.vendorVolatility * scale
        : undefined;
}

/** A file has one set of units, so its largest snapshot decides for all. */
export function settleUnits(
  drafts: Draft[],
  snapshots: QuoteSet[],
  options: SheetOptions,
  isCoin: boolean,
  notes: Notice[],
): void {
  const bySize = snapshots.toSorted((a, b) => b.drafts.length - a.drafts.length);
  const [largest] = bySize;
  settleVendorVolatilities(drafts);
  const line = parityLine(largest);
  const strikeScale = options.strikeScale ?? strikeScaleOf(largest.drafts, line);
  if (strikeScale !== 1) {
    for (const { quote } of drafts) quote.strike = tidy(quote.strike * strikeScale);
    if (!options.strikeScale) notes.push(CHAIN_NOTICES.strikesScaled({ scale: strikeScale }));
  }
  const scaled = line && { slope: line.slope / strikeScale, strike: line.strike * strikeScale };
  const priceScale = options.priceScale ?? priceScaleOf(largest.drafts, scaled, isCoin);
  if (priceScale !== 1) {
    for (const draft of drafts) scalePrice(draft, priceScale);
    if (!options.priceScale) notes.push(CHAIN_NOTICES.pricesScaled({ scale: priceScale }));
  }
  if (!areDays(bySize)) return;
  for (const { quote, isBare } of drafts) if (isBare) quote.expiry /= DAYS_A_YEAR;
  notes.push(CHAIN_NOTICES.expiriesAsDays());
}
