export { sweepSums } from "./ensemble";
export { addScaled, meanAcrossLines, meanOfLines } from "./mean";
export { runLanes } from "./lanes";
