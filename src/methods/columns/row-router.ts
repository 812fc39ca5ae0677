// Works through a run of rows: each goes to the closed form, to lanes, or to the f64 lattice, whichever is the
// first that can do it.
import { type Bounds, LookAlike } from "../../finance/closed-form/look-alike.js";
import {
  boundsOf,
  NEAR_PAYOFF,
  refusalOf,
  roughLogForward,
  TOO_INSENSITIVE,
  WORST_ACCURACY,
} from "../../finance/closed-form/quote-bounds.js";
import { bestGain } from "../../finance/closed-form/zero-volatility.js";
import { InputError } from "../../base/common/errors.js";
import type { Notice } from "../../base/common/notices.js";
import {
  type AllGreeks,
  GREEK_WARNING,
  type Greeks,
  greeksAtTheMoney,
  greekWarnings,
} from "../../finance/contract/greeks.js";
import { PRICE_NOTICES } from "../../finance/contract/price-notices.js";
import { problemsOf } from "../../finance/contract/problem.js";
import { DEFAULT_TOLERANCE, LEAST_DEVIATION } from "../../finance/contract/tolerance.js";
import type { Contract } from "../../finance/models/registry.js";
import type { LaneJob } from "../../compute/process/lanes.js";
import { type Refinement, RefinementQueue } from "./refinement.js";
import type { ColumnOptions } from "./columns.js";
import { European, EuropeanQuotes } from "./european.js";
import { RUNG_NODES } from "./lane-layout.js";
import { type ColumnResults, PART } from "./column-results.js";
import { PriceRefinement } from "./price-refinement.js";
import { OptionRow } from "./row.js";
import type { ColumnTable } from "./table.js";
import { VolatilityRefinement } from "./volatility-refinement.js";

/** What a router needs from the engine. */
export interface Services {
  runLanes: (job: LaneJob) => Promise<Float32Array>;
  /** Whether such lanes go to the main back end. */
  isForMain: (nodes: number, isPrecise: boolean) => boolean;
  /** The f64 lattice. Both throw an InputError for what they cannot do. */
  price: (contract: Contract) => Promise<{
    price: number;
    errorEstimate: number;
    greeks: Greeks;
    greekErrors: Greeks;
    isClosedForm: boolean;
    misses: Notice[];
  }>;
  impliedVolatility: (contract: Contract, quote: number) => Promise<{ volatility: number; misses: Notice[] }>;
}

export interface RouterOptions extends ColumnOptions {
  /** With `greeks`: vega and rho are of no use, which spares two lanes in three. */
  isBrief?: boolean;
}

const NO_ERRORS: AllGreeks = { delta: 0, gamma: 0, theta: 0, vega: 0, rho: 0 };

interface Refinements {
  pricers: PriceRefinement[];
  solvers: VolatilityRefinement[];
}

/** They wait here for the next call, unless the collector wants their memory first. That saves a quarter of a call of 20,000 rows. */
const resting: WeakRef<Refinements>[] = [];

function takeRefinements(): Refinements {
  while (resting.length > 0) {
    const refinements = resting.pop()?.deref();
    if (refinements) return refinements;
  }
  return { pricers: [], solvers: [] };
}

export class RowRouter {
  private readonly queue: RefinementQueue;
  private readonly quotes: EuropeanQuotes;
  private readonly refinements = takeRefinements();
  private readonly pricers = this.refinements.pricers;
  private readonly solvers = this.refinements.solvers;
  private readonly european = new European();
  private readonly greeks = { ...NO_ERRORS, delta: NaN };
  private readonly row = new OptionRow();
  private busyPricers = 0;
  private busySolvers = 0;
  /** Rows left to the lattice. */
  private unpriced: OptionRow[] = [];
  private unsolved: OptionRow[] = [];

  constructor(
    private readonly table: ColumnTable,
    private readonly results: ColumnResults,
    private readonly options: RouterOptions,
    private readonly services: Services,
    mostRows: number,
  ) {
    this.quotes = new EuropeanQuotes(mostRows);
    this.queue = new RefinementQueue(services.runLanes);
  }

  /** `onSlowRow` hears of each row that the lattice has done. */
  async work(from: number, to: number, onSlowRow: () => void): Promise<void> {
    this.sort(from, to);
    this.solveEuropeans();
    await this.queue.refine(this.solvers.slice(0, this.busySolvers));
    this.collectVolatilities();
    for (const row of this.unsolved) await this.slowly(row, () => this.solveSlowly(row), onSlowRow);
    await this.queue.refine(this.pricers.slice(0, this.busyPricers));
    this.collectPrices();
    for (const row of this.unpriced) await this.slowly(row, () => this.priceSlowly(row), onSlowRow);
  }

  close(): void {
    resting.push(new WeakRef(this.refinements));
  }

  private sort(from: number, to: number): void {
    const { table, results, row } = this;
    this.busyPricers = this.busySolvers = this.quotes.count = 0;
    this.unpriced = [];
    this.unsolved = [];
    for (let index = from; index < to; index++) {
      const fault = table.read(index, row);
      if (fault !== undefined) results.fail(index, fault);
      else if (results.errors) this.price(row);
      else this.solve(row);
    }
  }

  private solveEuropeans(): void {
    const { quotes, results, row } = this;
    quotes.solveInto(results.values);
    for (let k = 0; k < quotes.count; k++) {
      const index = quotes.indices[k];
      results.partOf[index] = PART.closedForm;
      if (!this.options.greeks) continue;
      this.table.read(index, row);
      this.found(row, results.values[index], PART.closedForm);
    }
  }

  private toleranceOf({ strike }: OptionRow): number {
    return this.options.tolerance ?? DEFAULT_TOLERANCE * strike;
  }

  private price(row: OptionRow): void {
    const { results, options } = this;
    if (row.expiry === 0 && row.dividends.length === 0 && !options.greeks) {
      // By way of the strike's unit, which gives the very digits of `engine.price`.
      const gain = row.strike * (row.isCall ? 1 : -1) * (row.spot / row.strike - 1);
      return results.enterPrice(
        row.index,
        Math.max(0, gain),
        this.european.restate(row).priceError(),
        PART.closedForm,
      );
    }
    if (row.hasClosedForm() && row.volatility * Math.sqrt(row.expiry) >= LEAST_DEVIATION) {
      const european = this.european.restate(row);
      if (results.errors)
        results.enterPrice(row.index, european.price(), european.priceError(), PART.closedForm);
      if (european.priceError() > this.toleranceOf(row))
        results.warn(
          row.index,
          PRICE_NOTICES.missedTolerance({ tolerance: this.toleranceOf(row), error: european.priceError() }),
        );
      if (!options.greeks) return;
      european.greeks(this.greeks);
      return results.enterGreeks(row.index, this.greeks, NO_ERRORS);
    }
    const refinement = (this.pricers[this.busyPricers] ??= new PriceRefinement());
    refinement.row.copy(row);
    const wanted = options.greeks ? (options.isBrief ? "spot" : "all") : "none";
    if (row.fitsLanes() && refinement.start(this.toleranceOf(row), wanted)) this.busyPricers++;
    else this.unpriced.push(new OptionRow().copy(row));
  }

  private solve(row: OptionRow): void {
    const { price, strike, expiry, rate, dividendYield } = row;
    if (row.hasClosedForm()) {
      if (this.european.restate(row).enqueue(this.quotes)) return;
    } else if (row.dividends.length === 0 && expiry > 0) {
      // The bounds of a plain American, without the cost of the general case.
      const stock = row.spot / strike;
      const lower = strike * Math.max(0, bestGain(row.isCall ? 1 : -1, stock, dividendYield, rate, expiry));
      const upper =
        (row.isCall ? row.spot : strike) *
        Math.max(1, Math.exp(-(row.isCall ? dividendYield : rate) * expiry));
      if (price > lower + 2 * NEAR_PAYOFF * strike && price < upper - NEAR_PAYOFF * strike)
        return this.search(row, Math.log(stock) + (rate - dividendYield) * expiry, { lower, upper });
    }
    const [problem] = problemsOf(row.toContract());
    const bounds = boundsOf(problem);
    const refusal = refusalOf(problem, bounds, strike, price);
    if (refusal) this.results.fail(row.index, `price ${refusal.problem}`);
    else
      this.search(row, roughLogForward(problem), {
        lower: strike * bounds.lower,
        upper: strike * bounds.upper,
      });
  }

  private search(row: OptionRow, logForward: number, bounds: Bounds): void {
    const refinement = (this.solvers[this.busySolvers] ??= new VolatilityRefinement());
    refinement.row.copy(row);
    if (row.fitsLanes() && refinement.start(new LookAlike(logForward, bounds), this.toleranceOf(row)))
      this.busySolvers++;
    else this.unsolved.push(new OptionRow().copy(row));
  }

  private found(row: OptionRow, volatility: number, part: number): void {
    this.results.enterVolatility(row, volatility, part);
    if (this.options.greeks) this.price(row);
  }

  private partOf({ pass }: Refinement): number {
    if (pass.rung > 1) this.results.climbed++;
    return this.services.isForMain(RUNG_NODES[pass.rung], pass.isPrecise) ? PART.mainLanes : PART.cpuLanes;
  }

  private collectVolatilities(): void {
    for (let k = 0; k < this.busySolvers; k++) {
      const refinement = this.solvers[k];
      const { row, error } = refinement;
      if (!refinement.isSolved) this.unsolved.push(row);
      else if (!(error <= WORST_ACCURACY))
        this.results.fail(
          row.index,
          `price ${row.price} does not determine a volatility: ${TOO_INSENSITIVE}`,
        );
      else {
        this.found(row, refinement.volatility, this.partOf(refinement));
        if (!refinement.isAccurate)
          this.results.warn(
            row.index,
            PRICE_NOTICES.looseVolatility({ share: error, priceError: refinement.priceError }),
          );
      }
    }
  }

  private collectPrices(): void {
    const { results } = this;
    for (let k = 0; k < this.busyPricers; k++) {
      const refinement = this.pricers[k];
      const { row, greeks, greekErrors } = refinement;
      if (!refinement.isSolved) {
        this.unpriced.push(row);
        continue;
      }
      if (results.errors)
        results.enterPrice(row.index, refinement.price, refinement.errorEstimate, this.partOf(refinement));
      if (!this.options.greeks) continue;
      results.enterGreeks(row.index, greeks, greekErrors);
      if (refinement.greekError > GREEK_WARNING) {
        const sizes = greeksAtTheMoney(row.strike, row.expiry, refinement.pass.deviation);
        for (const warning of greekWarnings(greeks, greekErrors, sizes)) results.warn(row.index, warning);
      }
    }
  }

  private async slowly(row: OptionRow, work: () => Promise<Notice[]>, onDone: () => void): Promise<void> {
    try {
      for (const miss of await work()) this.results.warn(row.index, miss);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.results.fail(row.index, error.message);
    }
    onDone();
  }

  private async solveSlowly(row: OptionRow): Promise<Notice[]> {
    const { volatility, misses } = await this.services.impliedVolatility(row.toContract(), row.price);
    this.found(row, volatility, PART.mean);
    return misses;
  }

  private async priceSlowly(row: OptionRow): Promise<Notice[]> {
    const { price, errorEstimate, greeks, greekErrors, isClosedForm, misses } = await this.services.price(
      row.toContract(),
    );
    this.results.enterPrice(row.index, price, errorEstimate, isClosedForm ? PART.closedForm : PART.mean);
    this.results.enterGreeks(row.index, greeks, greekErrors);
    return misses;
  }
}
