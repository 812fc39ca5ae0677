// Works through a run of rows: each goes to the closed form, to lanes, or to the f64 lattice, whichever is the
// first that can do it.
import { type Bounds, LookAlike } from "../closed-form/look-alike.js";
import {
  boundsOf,
  NEAR_PAYOFF,
  refusalOf,
  roughLogForward,
  TOO_INSENSITIVE,
  WORST_ACCURACY,
} from "../closed-form/quote-bounds.js";
import { bestGain } from "../closed-form/zero-volatility.js";
import { InputError } from "../common/errors.js";
import {
  type AllGreeks,
  GREEK_WARNING,
  type Greeks,
  greeksAtTheMoney,
  greekWarnings,
} from "../contract/greeks.js";
import { problemsOf } from "../contract/problem.js";
import { DEFAULT_TOLERANCE, LEAST_DEVIATION, missedTolerance } from "../contract/tolerance.js";
import type { Contract } from "../models/registry.js";
import type { LaneJob } from "../process/lanes.js";
import { type Climber, ClimbingParty } from "./climber.js";
import type { ColumnOptions } from "./columns.js";
import { European, EuropeanQuotes } from "./european.js";
import { RUNG_NODES } from "./lane-layout.js";
import { type Ledger, MAKER } from "./ledger.js";
import { PriceClimber } from "./price-climber.js";
import { Row } from "./row.js";
import type { ColumnTable } from "./table.js";
import { VolatilityClimber } from "./volatility-climber.js";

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
    misses: string[];
  }>;
  impliedVolatility: (contract: Contract, quote: number) => Promise<{ volatility: number; misses: string[] }>;
}

const NO_ERRORS: AllGreeks = { delta: 0, gamma: 0, theta: 0, vega: 0, rho: 0 };

interface Climbers {
  pricers: PriceClimber[];
  solvers: VolatilityClimber[];
}

/** Climbers wait here for the next call, unless the collector wants their memory first. */
const resting: WeakRef<Climbers>[] = [];

function takeClimbers(): Climbers {
  while (resting.length > 0) {
    const climbers = resting.pop()?.deref();
    if (climbers) return climbers;
  }
  return { pricers: [], solvers: [] };
}

export class RowRouter {
  private readonly party: ClimbingParty;
  private readonly quotes: EuropeanQuotes;
  private readonly climbers = takeClimbers();
  private readonly pricers = this.climbers.pricers;
  private readonly solvers = this.climbers.solvers;
  private readonly european = new European();
  private readonly greeks = { ...NO_ERRORS, delta: NaN };
  private readonly row = new Row();
  private busyPricers = 0;
  private busySolvers = 0;
  /** Rows left to the lattice. */
  private unpriced: Row[] = [];
  private unsolved: Row[] = [];

  constructor(
    private readonly table: ColumnTable,
    private readonly ledger: Ledger,
    private readonly options: ColumnOptions,
    private readonly services: Services,
    mostRows: number,
  ) {
    this.quotes = new EuropeanQuotes(mostRows);
    this.party = new ClimbingParty(services.runLanes);
  }

  /** `onSlowRow` hears of each row that the lattice has done. */
  async work(from: number, to: number, onSlowRow: () => void): Promise<void> {
    this.sort(from, to);
    this.solveEuropeans();
    await this.party.climb(this.solvers.slice(0, this.busySolvers));
    this.collectVolatilities();
    for (const row of this.unsolved) await this.slowly(row, () => this.solveSlowly(row), onSlowRow);
    await this.party.climb(this.pricers.slice(0, this.busyPricers));
    this.collectPrices();
    for (const row of this.unpriced) await this.slowly(row, () => this.priceSlowly(row), onSlowRow);
  }

  close(): void {
    resting.push(new WeakRef(this.climbers));
  }

  private sort(from: number, to: number): void {
    const { table, ledger, row } = this;
    this.busyPricers = this.busySolvers = this.quotes.count = 0;
    this.unpriced = [];
    this.unsolved = [];
    for (let index = from; index < to; index++) {
      const fault = table.read(index, row);
      if (fault !== undefined) ledger.report(index, fault);
      else if (ledger.errors) this.price(row);
      else this.solve(row);
    }
  }

  private solveEuropeans(): void {
    const { quotes, ledger, row } = this;
    quotes.solveInto(ledger.values);
    for (let k = 0; k < quotes.count; k++) {
      const index = quotes.indices[k];
      ledger.makers[index] = MAKER.closedForm;
      if (!this.options.greeks) continue;
      this.table.read(index, row);
      this.found(row, ledger.values[index], MAKER.closedForm);
    }
  }

  private toleranceOf({ strike }: Row): number {
    return this.options.tolerance ?? DEFAULT_TOLERANCE * strike;
  }

  private price(row: Row): void {
    const { ledger, options } = this;
    if (row.expiry === 0 && row.dividends.length === 0 && !options.greeks) {
      // By way of the strike's unit, which gives the very digits of `engine.price`.
      const gain = row.strike * (row.isCall ? 1 : -1) * (row.spot / row.strike - 1);
      return ledger.enterPrice(
        row.index,
        Math.max(0, gain),
        this.european.restate(row).priceError(),
        MAKER.closedForm,
      );
    }
    if (row.hasClosedForm() && row.volatility * Math.sqrt(row.expiry) >= LEAST_DEVIATION) {
      const european = this.european.restate(row);
      if (ledger.errors)
        ledger.enterPrice(row.index, european.price(), european.priceError(), MAKER.closedForm);
      if (european.priceError() > this.toleranceOf(row))
        ledger.report(row.index, missedTolerance(this.toleranceOf(row), european.priceError()));
      if (!options.greeks) return;
      european.greeks(this.greeks);
      return ledger.enterGreeks(row.index, this.greeks, NO_ERRORS);
    }
    const climber = (this.pricers[this.busyPricers] ??= new PriceClimber());
    climber.row.copy(row);
    if (row.fitsLanes() && climber.start(this.toleranceOf(row), options.greeks === true)) this.busyPricers++;
    else this.unpriced.push(new Row().copy(row));
  }

  private solve(row: Row): void {
    const { price, strike, expiry, rate, dividendYield } = row;
    if (row.hasClosedForm()) {
      if (this.european.restate(row).enlist(this.quotes)) return;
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
    if (refusal) this.ledger.report(row.index, `price ${refusal.problem}`);
    else
      this.search(row, roughLogForward(problem), {
        lower: strike * bounds.lower,
        upper: strike * bounds.upper,
      });
  }

  private search(row: Row, logForward: number, bounds: Bounds): void {
    const climber = (this.solvers[this.busySolvers] ??= new VolatilityClimber());
    climber.row.copy(row);
    if (row.fitsLanes() && climber.start(new LookAlike(logForward, bounds), this.toleranceOf(row)))
      this.busySolvers++;
    else this.unsolved.push(new Row().copy(row));
  }

  private found(row: Row, volatility: number, maker: number): void {
    this.ledger.enterVolatility(row, volatility, maker);
    if (this.options.greeks) this.price(row);
  }

  private makerOf({ pass }: Climber): number {
    if (pass.rung > 1) this.ledger.climbed++;
    return this.services.isForMain(RUNG_NODES[pass.rung], pass.isPrecise) ? MAKER.mainLanes : MAKER.cpuLanes;
  }

  private collectVolatilities(): void {
    for (let k = 0; k < this.busySolvers; k++) {
      const climber = this.solvers[k];
      const { row, error } = climber;
      if (!climber.isSolved) this.unsolved.push(row);
      else if (!(error <= WORST_ACCURACY))
        this.ledger.report(
          row.index,
          `price ${row.price} does not determine a volatility: ${TOO_INSENSITIVE}`,
        );
      else {
        this.found(row, climber.volatility, this.makerOf(climber));
        if (!climber.isAccurate)
          this.ledger.report(
            row.index,
            `The volatility may be off by ${(100 * error).toPrecision(2)}% of itself, which is ${climber.priceError.toPrecision(2)} in the price.`,
          );
      }
    }
  }

  private collectPrices(): void {
    const { ledger } = this;
    for (let k = 0; k < this.busyPricers; k++) {
      const climber = this.pricers[k];
      const { row, greeks, greekErrors } = climber;
      if (!climber.isSolved) {
        this.unpriced.push(row);
        continue;
      }
      if (ledger.errors)
        ledger.enterPrice(row.index, climber.price, climber.errorEstimate, this.makerOf(climber));
      if (!this.options.greeks) continue;
      ledger.enterGreeks(row.index, greeks, greekErrors);
      if (climber.greekError > GREEK_WARNING) {
        const sizes = greeksAtTheMoney(row.strike, row.expiry, climber.pass.deviation);
        for (const warning of greekWarnings(greeks, greekErrors, sizes)) ledger.report(row.index, warning);
      }
    }
  }

  private async slowly(row: Row, work: () => Promise<string[]>, onDone: () => void): Promise<void> {
    try {
      for (const miss of await work()) this.ledger.report(row.index, miss);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.ledger.report(row.index, error.message);
    }
    onDone();
  }

  private async solveSlowly(row: Row): Promise<string[]> {
    const { volatility, misses } = await this.services.impliedVolatility(row.toContract(), row.price);
    this.found(row, volatility, MAKER.mean);
    return misses;
  }

  private async priceSlowly(row: Row): Promise<string[]> {
    const { price, errorEstimate, greeks, greekErrors, isClosedForm, misses } = await this.services.price(
      row.toContract(),
    );
    this.ledger.enterPrice(row.index, price, errorEstimate, isClosedForm ? MAKER.closedForm : MAKER.mean);
    this.ledger.enterGreeks(row.index, greeks, greekErrors);
    return misses;
  }
}
