import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join, normalize } from "node:path";
import { chromium } from "playwright-core";
import { hasPackagedChromium, packagedChromium } from "../../tools/swiftshader.ts";

const QUIET = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

/** The Chromium that CHROMIUM names, else npm's, else the system's Chrome. */
export function launchChromium({ webgpu = true } = {}) {
  const args = [...QUIET, ...(webgpu ? ["--enable-unsafe-webgpu"] : [])];
  if (process.env.CHROMIUM) return chromium.launch({ executablePath: process.env.CHROMIUM, args });
  if (!hasPackagedChromium) return chromium.launch({ channel: "chrome", args });
  const folder = packagedChromium();
  const env = { ...process.env, LD_LIBRARY_PATH: join(folder, "lib") };
  return chromium.launch({ executablePath: join(folder, "chromium"), args, env });
}

/** Serves a folder on the loopback address, under a sub-path and nowhere else. */
export async function serve(folder) {
  const prefix = "/some/sub/path/";
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, "http://127.0.0.1");
    const file = join(folder, normalize(`/${pathname.slice(prefix.length) || "index.html"}`));
    if (!pathname.startsWith(prefix) || !existsSync(file)) return response.writeHead(404).end();
    response
      .writeHead(200, { "content-type": TYPES[extname(file)] ?? "text/plain" })
      .end(await readFile(file));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return { url: `http://127.0.0.1:${server.address().port}${prefix}`, close: () => server.close() };
}
