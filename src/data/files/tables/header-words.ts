// A header as a set of plain words, so that stkPx, "Underlying Price" and underlying_px are one name.

/** By plain word, the other ways to write it. */
const SPELLINGS = {
  price: "px prc pric pr prices prix preis kurs",
  strike: "strk strikes basispreis ausubungspreis 行权价 行权价格 执行价 執行價 權利行使價格 権利行使価格",
  expiry:
    "exp expir expire expires expiration expirations expiries xpry maturity maturities mat echeance verfall verfallstag falligkeit 到期日",
  date: "dt dates datum day datetime timestamp ts stamp 日期",
  underlying: "und undl underl undrlyg ul stk stock spot share index asset equity underlier basiswert",
  ask: "offer ofr brief",
  bid: "geld",
  mid: "midpoint mean middle",
  last: "latest ltp",
  close: "cls closing 收盘价",
  settle: "settlement sttlm settled",
  implied: "impl imp",
  volatility: "vol vola volatilities",
  iv: "ivm ivol",
  symbol: "sym symb ticker tckr code name id identifier cusip root",
  dividend: "div",
  rate: "rates",
  years: "year yrs yr",
  forward: "fwd future futures fut",
  quote: "quotes quoted",
  zone: "timezone tz",
};

/** Words that add nothing next to others. */
const FILLERS = new Set(
  "option options opt contract best top of to the in till until for at long ms utc unix epoch eod 1545 usd eur active current adjusted market regular calendar remaining".split(
    " ",
  ),
);

const PLAIN = new Map(
  Object.entries(SPELLINGS).flatMap(([word, others]) => others.split(" ").map((other) => [other, word])),
);

export function wordsOf(header: string): string[] {
  return header
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})|(?<=\p{L})(?=\d)/gu, " ")
    .toLowerCase()
    .split(/[^\p{L}\d]+/u)
    .filter(Boolean)
    .map((word) => PLAIN.get(word) ?? word);
}

/** The same for all headers with the same distinctive words. "Price" tells only where it stands alone. */
export function signatureOf(words: readonly string[]): string {
  const distinctive = [...new Set(words)].filter((word) => !FILLERS.has(word));
  return (distinctive.length > 1 ? distinctive.filter((word) => word !== "price") : distinctive)
    .sort()
    .join(" ");
}
