/** Gives a new adapter on every call, because an adapter gives only one device. */
export type AdapterSource = () => Promise<GPUAdapter | null>;

export interface AdapterDescription {
  name: string;
  /** True when a CPU emulates the GPU. */
  software: boolean;
}

type AdapterFacts = Pick<
  GPUAdapterInfo,
  "vendor" | "architecture" | "device" | "description" | "isFallbackAdapter"
>;

export function describeAdapter(info: AdapterFacts): AdapterDescription {
  const text = [info.vendor, info.architecture, info.device, info.description].filter(Boolean).join(" ");
  // llvmpipe does not report itself as a fallback, so go by name too.
  const emulator = ["SwiftShader", "llvmpipe", "softpipe", "Basic Render"].find((name) =>
    text.toLowerCase().includes(name.toLowerCase()),
  );
  if (emulator) {
    const version = /(?:OpenGL ES [\d.]+ )?Mesa [\d.]+/.exec(text)?.[0];
    return { name: `${emulator} (software${version ? `, ${version}` : ""})`, software: true };
  }
  const software = info.isFallbackAdapter === true;
  return { name: `${text || "unnamed adapter"}${software ? " (software)" : ""}`, software };
}

/** Of the emulators only llvmpipe outruns the WebAssembly back end; see docs/performance.md. */
export function beatsTheCpu({ name, software }: AdapterDescription): boolean {
  return !software || name.startsWith("llvmpipe");
}
