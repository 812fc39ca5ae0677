export { sweepSums } from "./ensemble";
export { addScaled, meanAcrossLines, meanOfLine, meanOfLines } from "./mean";
export { runLanes } from "./lanes";
