// The program of a worker thread. The build bundles it into a string, so no bundler has to find a file.
import { LANES, serveTasks, SLICES } from "../backends/cpu/tasks.js";
import { HEDGED_PATHS } from "../hedge/walk.js";

serveTasks([SLICES, LANES, HEDGED_PATHS]);
