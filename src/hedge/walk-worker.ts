// The program of a thread that follows hedged paths.
import { type Walk, walkPaths } from "./walk.js";

/** `walk` comes with the first request only. */
export interface WalkRequest {
  walk?: Walk;
  first: number;
  paths: number;
}

/** The platform's prelude defines this. */
declare const port: {
  onmessage: (event: { data: WalkRequest }) => void;
  postMessage(profits: Float32Array): void;
};

let walk: Walk;

port.onmessage = ({ data }): void => {
  walk = data.walk ?? walk;
  port.postMessage(walkPaths(walk, data.first, data.paths));
};
