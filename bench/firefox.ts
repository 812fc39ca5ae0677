// The default put in headless Firefox. Playwright drives only its own build, so the page reports back by itself.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AMERICAN_PUT } from "../src/jobs/benchmark/measure.js";
import { time } from "./rows.js";

const PREFERENCES = {
  "dom.webgpu.enabled": true,
  "gfx.webgpu.ignore-blocklist": true,
  // Nothing but the page may be fetched.
  "app.normandy.enabled": false,
  "app.update.enabled": false,
  "browser.region.network.url": "",
  "browser.safebrowsing.downloads.remote.enabled": false,
  "browser.safebrowsing.malware.enabled": false,
  "browser.safebrowsing.phishing.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "datareporting.healthreport.uploadEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.update.enabled": false,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "network.dns.disabled": true,
  "toolkit.telemetry.enabled": false,
};

const PAGE = `<script type="module">
const say = (body) => fetch("/report", { method: "POST", body: JSON.stringify(body) });
try {
  const engine = await (await import("./standalone.js")).createEngine({ backend: "gpu" });
  const times = [];
  for (let round = 0; round < 4; round++) times.push((await engine.price(${JSON.stringify(AMERICAN_PUT)})).run.milliseconds);
  say({ adapter: engine.adapter, milliseconds: Math.min(...times) });
} catch (error) {
  say({ error: String(error) });
}
</script>`;

export async function putInFirefox(): Promise<[string, string]> {
  const label = "The default put in Firefox, warm";
  const firefox = ["firefox", "firefox-esr"].find((name) => spawnSync(name, ["--version"]).status === 0);
  if (!firefox)
    return [label, "Firefox is missing (Debian: apt-get install firefox-esr mesa-vulkan-drivers)"];
  const server = createServer((request, response) => {
    if (request.url === "/report")
      return void request.on("data", (body) => server.emit("report", String(body), response.end()));
    const isScript = request.url === "/standalone.js";
    response.writeHead(200, { "content-type": isScript ? "text/javascript" : "text/html" });
    response.end(isScript ? readFileSync("dist/standalone.js") : PAGE);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const profile = mkdtempSync(join(tmpdir(), "mesoprice-firefox-"));
  const lines = Object.entries(PREFERENCES).map(
    ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`,
  );
  writeFileSync(join(profile, "user.js"), lines.join("\n"));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const browser = spawn(firefox, ["--headless", "--no-remote", "--profile", profile, url], {
    stdio: "ignore",
  });
  const closed = once(browser, "close");
  try {
    const [body] = (await once(server, "report", { signal: AbortSignal.timeout(120_000) })) as [string];
    const { adapter, milliseconds, error } = JSON.parse(body) as {
      adapter: string;
      milliseconds: number;
      error?: string;
    };
    return error ? [label, error] : [`${label}, ${adapter}`, time(milliseconds)];
  } finally {
    browser.kill();
    await closed;
    server.close();
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  }
}
