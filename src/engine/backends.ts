import type { Backend } from "../backends/backend.js";
import type { CpuBackend } from "../backends/cpu/cpu-backend.js";
import type { MeanPool } from "./mean-pool.js";

export interface Backends {
  /** Runs ensembles. */
  main: Backend;
  /** Runs exact means and pilots. */
  cpu: CpuBackend;
  /** Runs columns. */
  lanes: Backend;
  means?: MeanPool;
  /** Why `main` is the CPU though a GPU was welcome. */
  fallbackReason?: string;
}
