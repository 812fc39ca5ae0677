// The program of a thread that prices whole contracts by `mean`. The build bundles it into a string.
import { CpuBackend } from "../backends/cpu/cpu-backend.js";
import type { MeanAnswer, MeanRequest } from "./mean-pool.js";
import { value } from "./valuation.js";

/** The platform's prelude defines this. */
declare const port: {
  onmessage: (event: { data: MeanRequest }) => void;
  postMessage(answer: MeanAnswer): void;
};

let opened: Promise<CpuBackend> | undefined;

async function answer({ contracts, settings, simd }: MeanRequest): Promise<void> {
  const cpu = await (opened ??= CpuBackend.open({ simd, threads: 0 }));
  const results: MeanAnswer = [];
  for (const contract of contracts) {
    results.push(
      await value({ main: cpu, cpu, lanes: cpu }, contract, settings).then(
        ({ result }) => result,
        () => undefined,
      ),
    );
  }
  port.postMessage(results);
}

port.onmessage = ({ data }): void => void answer(data);
