// The program of a worker thread. Unlike a browser's, it holds a second copy of the engine, for whole exact means and runs of rows.
import { LANE_TASK, serveTasks, SLICES } from "../../compute/backends/cpu/tasks.js";
import { KERNEL } from "../../compute/kernel/kernel-task.js";
import { MEANS } from "../../engine/threaded-means.js";
import { ROWS } from "../../engine/threaded-rows.js";

serveTasks([SLICES, LANE_TASK, KERNEL, MEANS, ROWS]);
