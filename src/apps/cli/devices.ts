import { availableParallelism } from "node:os";
import { beatsTheCpu } from "../../compute/backends/gpu/adapter.js";
import { dawnFailure } from "../node/dawn.js";
import { listAdapters } from "../node/find-adapters.js";
import type { Flags } from "./flags.js";

function adviceFor(hasHardware: boolean, hasFastEmulator: boolean): string[] {
  if (hasHardware) return [];
  if (process.platform !== "linux")
    return [
      "No hardware GPU was found. Update the graphics driver: Dawn needs Direct3D 12 on Windows and Metal on macOS.",
    ];
  const hardware =
    "For a hardware GPU, install its Vulkan driver and the loader (Debian: libvulkan1, and mesa-vulkan-drivers or NVIDIA's driver). In a container, pass the device in.";
  return hasFastEmulator
    ? [hardware]
    : [
        hardware,
        "Without one, Mesa's llvmpipe runs the kernels fastest (Debian: libegl1 libgles2 libgl1-mesa-dri).",
      ];
}

export async function devicesCommand(flags: Flags): Promise<number> {
  const found = await listAdapters();
  const isGpuUsed = found.length > 0 && beatsTheCpu(found[0]);
  const adapters = [
    ...found.map(({ name, software }, index) => ({
      backend: "gpu",
      name,
      software,
      used: index === 0 && isGpuUsed,
    })),
    {
      backend: "cpu",
      name: `WebAssembly SIMD, ${availableParallelism()} cores`,
      software: true,
      used: !isGpuUsed,
    },
  ];
  const failure = await dawnFailure();
  const advice = failure
    ? [failure]
    : adviceFor(
        found.some(({ software }) => !software),
        isGpuUsed,
      );
  const lines = adapters.map(({ backend, name, used }) => `${used ? "*" : " "} ${backend}  ${name}`);
  const legend =
    "* is used by default. --backend gpu takes the first WebGPU adapter, and --adapter picks one by name.";
  const text = [
    ...(found.length > 0 ? [] : ["No WebGPU adapter was found."]),
    ...lines,
    "",
    legend,
    ...advice,
  ].join("\n");
  process.stdout.write(`${flags.json ? JSON.stringify({ adapters, advice }) : text}\n`);
  return 0;
}
