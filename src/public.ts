// What both entries export. Every name here is a promise to users.

export { describeNotice } from "./apps/wording/describe-notice.js";
export { yearsBetween } from "./base/calendar/spans.js";
export { BackendError, ImpliedVolatilityError, InputError } from "./base/common/errors.js";
export { digitsThatHold } from "./base/common/format.js";
export type { Notice } from "./base/common/notices.js";
export type { Progress } from "./base/common/progress.js";
export { TRADER_UNITS } from "./base/common/trader-units.js";
export { loadSheet, readSheet } from "./data/files/read-sheet.js";
export type { Position, Sheet, SheetOptions, SheetRow, ValuedRow } from "./data/files/sheet.js";
export { readTermSheets, type StoredTermSheet } from "./data/files/term-sheets.js";
export { sheetToCsv } from "./data/sheets/output.js";
export { type Smile, smilesOf } from "./data/sheets/smiles.js";
export { valueSheet, type ValueSheetOptions } from "./data/sheets/value-sheet.js";
export { type NamedTable, toWorkbook } from "./data/sheets/workbook-output.js";
export { closedFormPrice } from "./engine/closed-form-price.js";
export type { DisposableEngine, Engine, SimulateOptions } from "./engine/engine-type.js";
export { previewProduct, priceProduct, solveProduct } from "./engine/price-product.js";
export type { PriceResult, Run, SimulationResult, Snapshot } from "./engine/result.js";
export { scheduleDates } from "./engine/schedule-dates.js";
export type {
  Barrier,
  Dividend,
  DoubleBarrier,
  ImpliedGrid,
  Payoff,
  ProportionalDividend,
  TermStructure,
  VolatilityFunction,
  VolatilityTable,
} from "./finance/contract/contract.js";
export type { Greeks } from "./finance/contract/greeks.js";
export type { EngineOptions } from "./finance/input/engine-options.js";
export { contractFromFields } from "./finance/input/flat-fields.js";
export type { PriceOptions } from "./finance/input/options.js";
export { unitMistakesIn as slipsIn } from "./finance/input/unit-mistakes.js";
export type { Market } from "./finance/market/market.js";
export type { NamedAsset, NamedMarket, QuotedCurve } from "./finance/market/named-market.js";
export { describeModels, type ModelDescription } from "./finance/models/catalogue.js";
export type { Contract, ModelParameters } from "./finance/models/registry.js";
export { describeProducts, type ProductDescription } from "./finance/products/catalogue.js";
export { type TermSheet, termSheetFromFields } from "./finance/products/flat-fields.js";
export type {
  AnyProduct,
  Note,
  Product,
  ProductMarket,
  Schedule,
  ScriptProduct,
} from "./finance/products/product.js";
export { compareBenchmarks } from "./jobs/benchmark/compare.js";
export { benchmarkToMarkdown } from "./jobs/benchmark/markdown.js";
export type { BenchmarkOptions, BenchmarkReport } from "./jobs/benchmark/report.js";
export { type CheckOptions, type CheckReport, checkToMarkdown } from "./jobs/check/report.js";
export { fitMarket, type FitOptions } from "./jobs/fit/fit-market.js";
export { type FittedMarket, readMarket } from "./jobs/fit/fitted-market.js";
export { hedge, type HedgeResult, type SimulatedHedge } from "./jobs/hedge/hedge.js";
export type { HedgeOptions } from "./jobs/hedge/setting.js";
export { largestRisks } from "./jobs/risk/largest-risks.js";
export type { Portfolio, PortfolioRisk, Risk, RiskOptions, Trade } from "./jobs/risk/portfolio.js";
export { readHistory, readPortfolio } from "./jobs/risk/read-portfolio.js";
export { riskOf } from "./jobs/risk/risk.js";
export { openStrategy, type Outlook, type Strategy, type StrategyLeg } from "./jobs/risk/strategy.js";
export { riskTables } from "./jobs/risk/tables.js";
export type {
  ColumnOptions,
  ColumnRun,
  ContractColumns,
  PricedColumns,
  QuoteColumns,
  SolvedColumns,
} from "./methods/columns/columns.js";
export type { Curve } from "./methods/lattice/host/readout.js";
export type {
  CashFlow,
  ProductGreeks,
  ProductOptions,
  ProductPreview,
  ProductProgress,
  ProductResult,
  SolvedTerm,
  SolveOptions,
} from "./methods/paths/result.js";
