// Reads a book's files and values it, report after report. It runs in the worker.
import {
  type Engine,
  InputError,
  largestRisks,
  type NamedMarket,
  type Notice,
  type Portfolio,
  type PortfolioRisk,
  type Progress,
  readHistory,
  readMarket,
  readPortfolio,
  riskOf,
  type RiskOptions,
  type StoredTermSheet,
} from "mesoprice";
import { numbersIn } from "../ui/fields.js";
import type { Values } from "../ui/form.js";
import type { BookFile, Role } from "./state.js";

type Held = PortfolioRisk["positions"][number];

/** What the table shows of a position. */
export interface TradeRow extends Pick<
  Held,
  "line" | "quantity" | "price" | "value" | "errorEstimate" | "barrierDistance" | "error" | "mark"
> {
  name: string;
  kind: string;
  underlying: string;
  /** Its place among the trades, if the Product tab can price it. */
  sheet?: number;
}

export interface Delta {
  asset: string;
  shares: number;
  /** If the asset rises by 1%. */
  profit: number;
  errorEstimate: number;
}

/** Each part comes as it is ready. */
export interface BookReport extends Pick<PortfolioRisk, "summary" | "scenarios" | "valueAtRisk" | "explain"> {
  trades: number;
  rows: TradeRow[];
  deltas: Delta[];
  vegas: PortfolioRisk["sensitivities"];
  notices: Notice[];
}

export interface BookListener {
  signal?: AbortSignal;
  onStage: (text: string) => void;
  onProgress: (progress: Progress) => void;
  onRows: (rows: TradeRow[]) => void;
  onReport: (part: Partial<BookReport>) => void;
}

export const SHIFTS = { spotShifts: [-0.2, -0.1, 0, 0.1, 0.2], volatilityShifts: [-0.05, 0, 0.05] };
const MOST_BYTES = 50 * 2 ** 20;

async function bytesOf(file: File): Promise<{ name: string; data: Uint8Array }> {
  if (file.size > MOST_BYTES)
    throw new InputError(
      "file",
      file.size,
      `${file.name} is larger than the page's limit of ${MOST_BYTES / 2 ** 20} MiB: use the command line`,
    );
  return { name: file.name, data: new Uint8Array(await file.arrayBuffer()) };
}

async function marketIn(file: File): Promise<NamedMarket> {
  const { market, date } = readMarket<NamedMarket>((await bytesOf(file)).data);
  return { ...market, ...(date !== null && { date }) };
}

/** A lone asset's closes are named by their file. */
async function historyIn(files: File[], until?: string): ReturnType<typeof readHistory> {
  const read = await Promise.all(files.map(bytesOf));
  return readHistory(
    read.map((file) => ({ ...file, asset: file.name.replace(/\.[^.]*$/, "") })),
    { until },
  );
}

/** What is neither a market nor closes is taken for trades, whose reader then says what is wrong with it. */
export async function withRole(file: File): Promise<BookFile> {
  const attempt = <T>(work: Promise<T>): Promise<T | undefined> => work.catch(() => undefined);
  const book = await attempt(bytesOf(file).then((read) => readPortfolio([read])));
  if (book && (book.trades ?? book.positions).length > 0) return { file, role: "trades" };
  const market = await attempt(marketIn(file));
  if (market) return { file, role: "market", date: market.date ?? undefined };
  return { file, role: (await attempt(historyIn([file]))) ? "history" : "trades" };
}

export class Book {
  /** As far as it has been worked out. */
  risk?: PortfolioRisk;
  private portfolio: Portfolio = {};
  private places = new Map<unknown, number>();

  /** The trade as a term sheet. A plain European becomes a basket of one asset. */
  sheetAt(place: number): StoredTermSheet | undefined {
    const { trades = [], market } = this.portfolio;
    const { id, name: given, product, contract, underlying } = trades[place] ?? {};
    const name = given ?? id?.toString();
    if (product) return { name, product, market } as StoredTermSheet;
    const asset = market?.assets?.find((each) => each.name === underlying);
    if (
      !contract ||
      !asset ||
      (contract.exercise ?? "european") !== "european" ||
      contract.barrier ||
      contract.payoff
    )
      return undefined;
    const { type, strike, expiry } = contract;
    const basket = {
      kind: "basket",
      type,
      strike,
      expiry,
      weights: [1],
      underlyings: [underlying],
      currency: asset.currency,
    };
    return { name, product: basket, market } as unknown as StoredTermSheet;
  }

  private readonly rowOf = (held: Held): TradeRow => {
    const {
      id,
      line,
      name,
      kind,
      type,
      underlying,
      quantity,
      price,
      value,
      errorEstimate,
      barrierDistance,
      error,
      mark,
    } = held;
    const place = this.places.get(id ?? `line ${line}`);
    const product = place === undefined ? undefined : this.portfolio.trades?.[place].product;
    return {
      ...{ line, quantity, price, value, errorEstimate, barrierDistance, error, mark },
      name: name || `Line ${line}`,
      kind: product?.kind ?? type ?? kind,
      underlying: underlying || (Array.isArray(product?.underlyings) ? product.underlyings.join(", ") : ""),
      sheet: place !== undefined && error === undefined && this.sheetAt(place) ? place : undefined,
    };
  };

  async value(
    engine: Engine,
    files: readonly BookFile[],
    values: Values,
    listener: BookListener,
  ): Promise<void> {
    const { signal, onStage, onProgress, onRows, onReport } = listener;
    const filesOf = (role: Role): File[] =>
      files.filter((each) => each.role === role).map(({ file }) => file);
    if (filesOf("trades").length === 0)
      throw new Error(
        "Add a file of trades: a portfolio, term sheets, a sheet of notes or a broker's positions.",
      );
    const [given, previous] = await Promise.all(
      (["market", "previous"] as const).map(async (role) => {
        const file = filesOf(role).at(-1);
        return file && marketIn(file);
      }),
    );
    const reading = { market: given, date: values.date, ...numbersIn(values, given ? [] : ["rate"]) };
    const { notices: read, ...portfolio } = await readPortfolio(
      await Promise.all(filesOf("trades").map(bytesOf)),
      reading,
    );
    const { trades = [], positions, market } = (this.portfolio = portfolio);
    if (trades.length > 0 && !market) throw new Error("These trades need a market: add its market.json.");
    const keys = trades.map((trade, k) => trade?.id ?? `line ${trade?.line ?? k + 1}`);
    const counts = keys.reduce(
      (all, key) => all.set(key, (all.get(key) ?? 0) + 1),
      new Map<unknown, number>(),
    );
    this.places = new Map(keys.flatMap((key, k) => (counts.get(key) === 1 ? [[key, k]] : [])));
    const date = market && values.date;
    const history =
      filesOf("history").length > 0
        ? await historyIn(filesOf("history"), date ?? market?.date ?? undefined)
        : undefined;
    onReport({ trades: trades.length + positions.length });

    const common = {
      ...numbersIn(values, ["tolerance", "seed"]),
      date,
      sticky: values.sticky,
      signal,
      onProgress,
    } as RiskOptions;
    const notices = new Map(
      [...read, ...(history?.notices ?? [])].map((notice) => [JSON.stringify(notice), notice]),
    );
    const stage = async (text: string, options: RiskOptions): Promise<PortfolioRisk> => {
      onStage(text);
      const risk = await riskOf(engine, portfolio as Portfolio & { market: NamedMarket }, {
        ...common,
        greeks: false,
        days: [0],
        ...options,
      });
      for (const notice of risk.notices ?? []) notices.set(JSON.stringify(notice), notice);
      onReport({ notices: [...notices.values()] });
      return risk;
    };
    const keep = (part: Partial<PortfolioRisk>): void =>
      void (this.risk = { ...(this.risk as PortfolioRisk), ...part });

    const valued = await stage("Valuing…", {
      onProgress: (progress) => {
        if (progress.positions) onRows(progress.positions.map(this.rowOf));
        onProgress(progress);
      },
    });
    keep({ ...valued, scenarios: [] });
    onReport({ summary: valued.summary, rows: valued.positions.map(this.rowOf) });
    if (values.reports === "values") return;

    const {
      positions: held,
      sensitivities,
      totals,
    } = await stage("Valued. Finding the sensitivities…", { greeks: true });
    keep({ positions: held, sensitivities, totals });
    const deltas = sensitivities
      .filter(({ greek }) => greek === "delta")
      .map((own): Delta => {
        const [{ profit = 0, errorEstimate = 0 } = {}] = largestRisks(
          { ...valued, sensitivities: [own] },
          market ?? {},
        );
        return { asset: own.of ?? "", shares: own.value, profit, errorEstimate };
      });
    onReport({ deltas, vegas: sensitivities.filter(({ greek }) => greek === "vega") });

    const stages: [
      text: string,
      options: RiskOptions | false | undefined,
      part: "scenarios" | "explain" | "valueAtRisk",
    ][] = [
      ["Running the scenarios…", SHIFTS, "scenarios"],
      ["Explaining the day's profit…", previous && { previous }, "explain"],
      [
        "Finding the value at risk…",
        values.reports !== "risks" && history && { history, ...numbersIn(values, ["confidence"]) },
        "valueAtRisk",
      ],
    ];
    for (const [text, options, name] of stages) {
      if (!options) continue;
      const part = { [name]: (await stage(`Valued. ${text}`, options))[name] };
      keep(part);
      onReport(part);
    }
  }
}
