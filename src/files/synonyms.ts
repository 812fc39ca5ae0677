// What headers mean. This table is all that the reader knows about vendors.
import { MODELS } from "../models/registry.js";

export type SheetKind = "book" | "chain";

/** Names are in lower case without punctuation; an earlier one wins over a later one. */
const SHARED = {
  type: "type optiontype callput putcall cp pc cpflag right opttype optiontyp optntp contracttype callorput kind side",
  strike: "strike strikeprice exerciseprice strikepr strkpric strikes k",
  expiry:
    "expiry expiration expirationdate expirydate expdate expiredate expirydt xprydt exp expires exdate maturity maturitydate timetoexpiry timetomaturity expiryyears years ttm tenor",
  days: "dte daystoexpiry daystoexpiration daystoexp daystomaturity expirydays days",
  symbol:
    "contractsymbol optionsymbol optioncode occsymbol contractname contractid instrumentname occ contract option symbol instrument ticker code calls puts",
  spot: "spot spotprice underlyingprice underlyinglast underlyingvalue undrlygpric underlyingclose stockprice underlyingspot s0 underlying s",
  date: "quotedate valuationdate pricingdate datadate asofdate asof tradedate traddt quotedatetime quotetime timestamp date",
  rate: "rate riskfreerate interestrate riskfree rfr rf interest r",
  dividendYield: "dividendyield divyield dividendrate yield q",
  exercise: "exercise exercisestyle exercisetype optionstyle style",
};

const CHAIN = {
  bid: "bid bidprice bestbid bidpx bid1545 bideod",
  ask: "ask askprice offer bestoffer bestask offerprice askpx ask1545 askeod",
  mid: "mid midpoint midprice mark markprice",
  last: "last lastprice lastsale ltp lasttradedprice lasttradeprice latest lastpric close closeprice clspric price optionprice marketprice premium settle settlement settlementprice settlepr quote",
};

const BOOK = {
  expiry: `${SHARED.expiry} t`,
  volatility: "volatility vol sigma impliedvolatility impliedvol implvol iv",
  exerciseTimes: "exercisetimes exercisedates",
  dividends: "dividends cashdividends",
  barrierKind: "barrierkind barriertype",
  barrierLevel: "barrierlevel",
  barrierRebate: "barrierrebate rebate",
  barrier: "barrier",
  model: "model modelkind",
};

/** A shared role, one of a kind of sheet, or a model's parameter. */
export type Role = string;

export interface Meaning {
  role: Role;
  rank: number;
  /** Set by a header such as "Call Bid". */
  side?: "call" | "put";
  isPercent: boolean;
}

function lookUpTable(kind: SheetKind): Map<string, { role: Role; rank: number }> {
  const parameters = MODELS.flatMap((model) => Object.keys(model.parameters)).map(
    (name) => [name, `model${name} ${name}`.toLowerCase()] as const,
  );
  const synonyms: Record<Role, string> =
    kind === "chain" ? { ...SHARED, ...CHAIN } : { ...SHARED, ...BOOK, ...Object.fromEntries(parameters) };
  return new Map(
    Object.entries(synonyms).flatMap(([role, names]) =>
      names.split(" ").map((name, rank) => [name, { role, rank }] as const),
    ),
  );
}

const tables: Partial<Record<SheetKind, ReturnType<typeof lookUpTable>>> = {};

export function meaningOf(header: string, kind: SheetKind): Meaning | undefined {
  if (header.length > 60) return undefined;
  const table = (tables[kind] ??= lookUpTable(kind));
  const isPercent = /%|percent|pct/i.test(header);
  // A unit in brackets, and the ".1" that pandas gives a repeated name, carry no meaning; "(days)" does.
  const name = header
    .normalize("NFKC")
    .toLowerCase()
    .replace(/(?<=\S)\s*[([](?!days|calls?|puts?).*[)\]]\s*$|[._]\d$|percent$|pct$/g, "")
    .replace(/[^a-z0-9]/g, "");
  const plain = table.get(name);
  if (plain)
    return { ...plain, isPercent, side: name === "calls" || name === "puts" ? sideOf(name) : undefined };
  for (const pattern of [
    /^(calls?|puts?)(.+)$/,
    /^([cp]e)(.+)$/,
    /^([cp])(.{3,})$/,
    /^(?=.+?(calls?|puts?|[cp]e)$)(.+?)\1$/,
  ]) {
    const [, side, rest] = pattern.exec(name) ?? [];
    const sided = kind === "chain" && table.get(rest);
    if (sided && (sided.role in CHAIN || sided.role === "symbol"))
      return { ...sided, isPercent, side: sideOf(side) };
  }
  return undefined;
}

function sideOf(word: string): "call" | "put" {
  return word[0] === "c" ? "call" : "put";
}

export const PRICE_ROLES = Object.keys(CHAIN);

export function parseType(cell: string): "call" | "put" | undefined {
  return /^(?:calls?|puts?|[cp]e?)(?: option)?\.?$/i.test(cell) ? sideOf(cell.toLowerCase()) : undefined;
}

export function parseExercise(cell: string): string | undefined {
  const text = cell.toLowerCase();
  return ["european", "american", "bermudan"].find((style) => text !== "" && style.startsWith(text));
}
