// The program of a worker thread. The build bundles it into a string, so no bundler has to find a file.
import { LANE_TASK, serveTasks, SLICES } from "../../compute/backends/cpu/tasks.js";
import { KERNEL } from "../../compute/kernel/kernel-task.js";

serveTasks([SLICES, LANE_TASK, KERNEL]);
