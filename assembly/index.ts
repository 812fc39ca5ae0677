export { sweepSums } from "./ensemble";
export { addScaled, meanAcrossLines, meanOfLines } from "./mean";
