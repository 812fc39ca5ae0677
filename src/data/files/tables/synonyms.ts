// What headers mean. These tables are all that the reader knows about vendors.
import { MODELS } from "../../../finance/models/registry.js";
import { signatureOf, wordsOf } from "./header-words.js";

export type SheetKind = "book" | "chain";

/** Whole names, in lower case without punctuation; an earlier one wins over a later one. */
const SHARED = {
  type: "type optiontype callput putcall cp pc cpflag right opttype optiontyp optntp contracttype callorput kind side",
  strike: "strike strikeprice exerciseprice strikepr strkpric strikes k",
  expiry:
    "expiry expiration expirationdate expirydate expdate expiredate expirydt xprydt exp expires exdate maturity maturitydate timetoexpiry timetomaturity expiryyears years ttm tenor",
  days: "dte daystoexpiry daystoexpiration daystoexp daystomaturity daystolasttradingday expirydays days",
  symbol:
    "contractsymbol optionsymbol optioncode occsymbol contractname contractid instrumentname occ contract option symbol instrument ticker code calls puts",
  spot: "spot spotprice underlyingprice underlyinglast underlyingvalue undrlygpric underlyingclose stockprice underlyingspot s0 underlying s",
  date: "quotedate valuationdate pricingdate datadate asofdate asof tradedate traddt quotedatetime quotetime timestamp date",
  rate: "rate riskfreerate interestrate riskfree rfr rf interest r",
  dividendYield: "dividendyield divyield dividendrate yield q",
  exercise: "exercise exercisestyle exercisetype optionstyle style",
};

const CHAIN = {
  bid: "bid bidprice bestbid bidpx bid1545 bideod bp",
  ask: "ask askprice offer bestoffer bestask offerprice askpx ask1545 askeod ap",
  mid: "mid midpoint midprice",
  mark: "mark markprice",
  last: "last lastprice lastsale ltp lasttradedprice lasttradeprice latest lastpric close closeprice clspric price optionprice marketprice premium settle settlement settlementprice settlepr quote",
};

/** Names as words, which match in any order and in the spellings of header-words.ts. Whole names win over them. */
const PHRASES = {
  type: "call put, call put flag, call put type, call put indicator, call or put, type, cp type, c p, typ, art, 认购认沽, 期权类型",
  strike: "strike, exercise price, strike level",
  expiry:
    "expiry, expiry date, expiry time, expiry date time, strike date, end date, expiry years, time expiry years, years, t years, ttm years, tte years, tenor years, tau, yte, years fraction, last trading date, last trade date or month",
  days: "days expiry, time expiry days, days, days left, ttm days, t days, tenor days",
  spot: "underlying, underlying last, underlying close, underlying value, underlying level, underlying mid, underlying mark, underlying settle, underlying quote, underlying last trade",
  underlying: "underlying symbol, secid",
  symbol:
    "symbol, instrument symbol, security, security symbol, description, security description, instrument description, occ symbol, opra, osi, financial instrument",
  date: "quote date, quote date time, quote time, valuation date, report date, trade date, snapshot date, snapshot time, business date, data date, as date, date, date time, observation date, last quote updated, updated, bid date, bid time, last quote t",
  timeOfDay: "time",
  zone: "zone, exchange zone, exchange zone symbol, time zone",
  rate: "rate, i rate, interest rate, risk free rate, zero rate, rf rate",
  dividendYield: "dividend yield, dividend rate",
  exercise: "exercise style, exercise type",
};

const CHAIN_PHRASES = {
  bid: "bid, bid close, bid quote, bid last quote",
  ask: "ask, ask close, ask quote, ask last quote",
  mid: "mid, mid quote, mid last quote",
  mark: "mark",
  last: "last, last trade, last trade p, close, close date, settle, price",
  forward: "forward, forward underlying, implied forward",
  vendorVolatility:
    "implied volatility, iv, iv mid, iv mark, implied volatility mid, implied volatility mark, volatility, iv greeks, iv mid greeks, sigma",
};

const BOOK = {
  expiry: `${SHARED.expiry} t`,
  volatility: "volatility vol sigma impliedvolatility impliedvol implvol iv",
  exerciseTimes: "exercisetimes exercisedates",
  dividends: "dividends cashdividends",
  barrierKind: "barrierkind barriertype",
  barrierLevel: "barrierlevel",
  barrierRebate: "barrierrebate rebate",
  barrierLower: "barrierlower lowerbarrier",
  barrierUpper: "barrierupper upperbarrier",
  barrierTimes: "barriertimes barrierdates monitoringtimes monitoringdates",
  barrier: "barrier",
  payoffKind: "payoffkind payofftype payoff",
  payoffAmount: "payoffamount",
  dividendModel: "dividendmodel",
  underlyingKind: "underlyingkind underlyingtype",
  model: "model modelkind",
};

/** What a file of positions has beside a book's columns. */
const POSITIONS = {
  quantity:
    "quantity qty qtyquantity netquantity netqty signedquantity position pos netposition netpos positionsize contracts shares units lots size anzahl stuck menge aantal antal quantite longquantity",
  shortQuantity: "shortquantity shortqty",
  direction: "longshort buysell direction action",
  multiplier: "multiplier mult contractmultiplier contractsize sharespercontract lotsize",
  marketValue:
    "marketvalue mktval mktvalue mktvalmarketvalue currentvalue endingvalue endingmarketvalue positionvalue curval totalvalue lokalewaarde localvalue kurswert marktwert value",
  costBasis: "costbasis costbasistotal costbasismoney totalcost bookvalue bookcost einstandswert",
  costPrice:
    "costprice costbasisprice averageprice avgprice pricepaid tradeprice averagecost avgcost averagecostbasis costpershare unitcost purchaseprice entryprice averageopenprice einstandskurs",
  openProfit:
    "plopen openpl unrealizedpl unrealisedpl unrealizedpnl unrealisedpnl unrealised unrealized openprofit unrealizedgainloss",
  currency: "currency currencyprimary ccy curr wahrung",
  description:
    "description securitydescription instrumentdescription financialinstrumentdescription financialinstrument securityname investmentname product bezeichnung",
  detail: "datadiscriminator levelofdetail rowtype",
  account: "account accountnumber accountname accountid clientaccountid",
  assetClass: "assetclass assettype securitytype sectype instrumenttype assetcategory",
  ...CHAIN,
  symbol: `${SHARED.symbol} tradingsymbol symboolisin symbolisin`,
  mark: `${CHAIN.mark} currentprice marketprice mktprice`,
  last: `${CHAIN.last.replace("marketprice ", "")} slotkoers schlusskurs koers kurs`,
};
export const POSITION_ROLES = Object.keys(POSITIONS);

/** A shared role, one of a kind of sheet, or a model's parameter. */
export type Role = string;

export interface HeaderMeaning {
  role: Role;
  rank: number;
  /** Set by a header such as "Call Bid". */
  side?: "call" | "put";
  isPercent: boolean;
  /** Whether the caller named the column for this role. */
  isChosen?: boolean;
}

function lookUpTable(kind: SheetKind, hasPositions: boolean): Map<string, { role: Role; rank: number }> {
  const parameters = MODELS.flatMap((model) => Object.keys(model.parameters)).map(
    (name) => [name, `model${name} ${name}`.toLowerCase()] as const,
  );
  const synonyms: Record<Role, string> =
    kind === "chain"
      ? { ...SHARED, ...CHAIN }
      : { ...SHARED, ...BOOK, ...Object.fromEntries(parameters), ...(hasPositions && POSITIONS) };
  return new Map(
    Object.entries(synonyms).flatMap(([role, names]) =>
      names.split(" ").map((name, rank) => [name, { role, rank }] as const),
    ),
  );
}

function phraseTable(kind: SheetKind): Map<string, { role: Role; rank: number }> {
  const phrases = {
    ...PHRASES,
    ...(kind === "chain" ? CHAIN_PHRASES : { volatility: "implied volatility, volatility" }),
  };
  return new Map(
    Object.entries(phrases).flatMap(([role, list]) =>
      list
        .split(", ")
        // Some write the words with nothing between them.
        .flatMap((phrase, rank) =>
          [signatureOf(wordsOf(phrase)), phrase.replaceAll(" ", "")].map(
            (key) => [key, { role, rank: 100 + rank }] as const,
          ),
        ),
    ),
  );
}

/** Roles that a call and a put in one row each have for themselves. */
export function isOwnRole(role: Role): boolean {
  return role in CHAIN || ["symbol", "type", "vendorVolatility"].includes(role);
}

/** The side that a header's first or last word names, and its other words. */
export function sideNamedBy(words: string[]): { side: "call" | "put"; rest: string[] } | undefined {
  const at = [0, words.length - 1].find((index) => /^(?:calls?|puts?|[cp]e?)$/.test(words[index]));
  return at === undefined ? undefined : { side: sideOf(words[at]), rest: words.toSpliced(at, 1) };
}

/** What the headers of one file mean. `chosen` has the caller's own, by role. */
export class Meanings {
  private readonly names;
  private readonly phrases;
  private readonly known = new Map<string, HeaderMeaning | undefined>();

  constructor(
    readonly kind: SheetKind,
    readonly chosen: Readonly<Record<Role, string>> = {},
    /** For a book: whether its rows are positions, with quantities and perhaps marks. */
    readonly hasPositions = false,
  ) {
    this.names = lookUpTable(kind, hasPositions);
    this.phrases = phraseTable(kind);
  }

  get roles(): Role[] {
    const roles = new Set([...this.names.values(), ...this.phrases.values()].map(({ role }) => role));
    return [
      ...roles,
      ...(this.kind === "chain" ? PRICE_ROLES.flatMap((role) => [`call-${role}`, `put-${role}`]) : []),
    ];
  }

  of(header: string): HeaderMeaning | undefined {
    if (this.known.size > 4096) this.known.clear();
    if (!this.known.has(header)) this.known.set(header, this.find(header));
    return this.known.get(header);
  }

  private find(header: string): HeaderMeaning | undefined {
    const isPercent = /%|percent|pct/i.test(header);
    const [field] =
      Object.entries(this.chosen).find(([, name]) => name.trim().toLowerCase() === header.toLowerCase()) ??
      [];
    if (field) {
      const [, side, role] = /^(?:(call|put)-)?(.*)/.exec(field) as string[];
      return { role, rank: -1, isPercent, isChosen: true, side: side ? sideOf(side) : undefined };
    }
    const found = header.length > 60 ? undefined : (this.byName(header) ?? this.byWords(header));
    // "% From Last" and "Price %" are changes, not prices.
    return found && !(isPercent && found.rank >= 100 && PRICE_ROLES.includes(found.role))
      ? { ...found, isPercent }
      : undefined;
  }

  private byName(header: string): Omit<HeaderMeaning, "isPercent"> | undefined {
    // A unit in brackets, and the ".1" that pandas gives a repeated name, carry no meaning; "(days)" does.
    const name = header
      .normalize("NFKD")
      .toLowerCase()
      .replace(/(?<=\S)\s*[([](?!days|calls?|puts?).*[)\]]\s*$|[._]\d$|percent$|pct$/g, "")
      .replace(/[^a-z0-9]/g, "");
    const plain = this.names.get(name);
    if (plain) return { ...plain, side: name === "calls" || name === "puts" ? sideOf(name) : undefined };
    if (this.kind === "book") return undefined;
    if (name === "call" || name === "put") return { role: "symbol", rank: 99, side: sideOf(name) };
    for (const pattern of [
      /^(calls?|puts?)(.+)$/,
      /^([cp]e)(.+)$/,
      /^([cp])(.{3,})$/,
      /^(?=.+?(calls?|puts?|[cp]e)$)(.+?)\1$/,
    ]) {
      const [, side, rest] = pattern.exec(name) ?? [];
      const sided = this.names.get(rest);
      if (sided && (sided.role in CHAIN || sided.role === "symbol")) return { ...sided, side: sideOf(side) };
    }
    return undefined;
  }

  private byWords(header: string): Omit<HeaderMeaning, "isPercent"> | undefined {
    const words = wordsOf(header.replace(/[._]\d$|percent|pct|\([A-Z]{3}\)/g, ""));
    // A lone "Vol" among quotes is the volume.
    if (/^(?:(?:calls?|puts?|[cp]e?)[ _]?)?vol(?:\.\d)?$/i.test(header)) return undefined;
    const plain = this.phrases.get(signatureOf(words));
    if (plain) return plain;
    const named = this.kind === "chain" ? sideNamedBy(words) : undefined;
    const sided = named && this.phrases.get(signatureOf(named.rest));
    if (sided && isOwnRole(sided.role)) return { ...sided, side: named.side };
    // JSON nests an option's own fields under names that say nothing more.
    const parts = this.hasPositions
      ? /^\w+\.(.+)/
      : /^(?:details|contract|option|instrument|quote|latest_?quote|market_?data|day)\.(.+)/i;
    const [, nested] = parts.exec(header) ?? [];
    const inner = nested ? this.of(nested) : undefined;
    if (inner) return { ...inner, rank: 200 + inner.rank };
    // A feed's prefix, as in CF_BID, and the top level of a book, as in bid_px_00.
    const bare = words.filter(
      (word, i) => !/^(?:0+|1|l)$/.test(word) && !(i === 0 && /^(?!iv|sz|oi)[a-z]{2}$/.test(word)),
    );
    const price = this.phrases.get(signatureOf(bare));
    return price && ["bid", "ask"].includes(price.role) ? { ...price, rank: 300 + price.rank } : undefined;
  }
}

function sideOf(word: string): "call" | "put" {
  return word[0] === "c" ? "call" : "put";
}

export const PRICE_ROLES = Object.keys(CHAIN);

export function parseType(cell: string): "call" | "put" | undefined {
  if (/^(?:认购|認購|看涨|コール|kaufoption)/i.test(cell)) return "call";
  if (/^(?:认沽|認沽|看跌|プット|verkaufsoption)/i.test(cell)) return "put";
  return /^(?:calls?|puts?|[cp]e?)(?: option)?\.?$/i.test(cell) ? sideOf(cell.toLowerCase()) : undefined;
}

export function parseExercise(cell: string): string | undefined {
  const text = cell.toLowerCase();
  return ["european", "american", "bermudan"].find((style) => text !== "" && style.startsWith(text));
}
