import * as z from "zod/mini";
import { InputError } from "../../base/common/errors.js";
import type { BenchmarkReport, Headline } from "./report.js";

export interface ComparedHeadline {
  /** As in "gpu", or "gpu / cpu" where the saved run lacks this kind. */
  backend: string;
  here: Headline;
  there: Headline;
  /** Above 1 where this run is the faster. */
  ratio: number;
  /** False if the spreads could explain the difference. */
  isClear: boolean;
}

const savedSchema = /* @__PURE__ */ (() =>
  z.object({
    machine: z.optional(z.object({ date: z.string(), load: z.optional(z.number()) })),
    backends: z.array(
      z.object({
        backend: z.enum(["gpu", "cpu"]),
        headlines: z.optional(
          z.array(
            z.object({ name: z.string(), perSecond: z.number().check(z.positive()), spread: z.number() }),
          ),
        ),
      }),
    ),
  }))();

export function checkedReport(saved: unknown): BenchmarkReport {
  if (savedSchema.safeParse(saved).success) return saved as BenchmarkReport;
  throw new InputError("compare", saved, "is no saved benchmark: give the JSON of an earlier run");
}

/** The fixed workloads of the same version in two reports, back end by back end. */
export function compareBenchmarks(report: BenchmarkReport, saved: BenchmarkReport): ComparedHeadline[] {
  const { backends } = checkedReport(saved);
  return report.backends.flatMap(({ backend, headlines = [] }) => {
    const other = backends.find((each) => each.backend === backend) ?? backends.at(0);
    return headlines.flatMap((here) => {
      const there = other?.headlines?.find(
        ({ name, version }) => name === here.name && version === here.version,
      );
      if (!other || !there) return [];
      const ratio = here.perSecond / there.perSecond;
      return {
        backend: other.backend === backend ? backend : `${backend} / ${other.backend}`,
        ...{ here, there, ratio },
        isClear: Math.abs(Math.log(ratio)) > here.spread + there.spread,
      };
    });
  });
}
