import base64 from "../../../assembly/index.ts?wasm";

let compiled: Promise<WebAssembly.Module | undefined> | undefined;

/** Undefined where WebAssembly SIMD is missing or forbidden; the plain kernels then do the work. */
export function simdModule(): Promise<WebAssembly.Module | undefined> {
  const compile = async (): Promise<WebAssembly.Module> =>
    WebAssembly.compile(Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)));
  return (compiled ??= compile().catch(() => undefined));
}
