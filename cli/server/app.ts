import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import path from "node:path";
import { packageRoot } from "@/db/package-root";
import { Refusal } from "@/lib/core/refusal";
import { wireApp, type Served } from "@/lib/runtime/wires";

export type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** The Next.js app, in this process. */
export async function loadApp(served: Served, httpServer: Server, address: URL, dev: boolean): Promise<Handler> {
  if (!dev) await buildIfCheckout();
  Object.assign(process.env, { NODE_ENV: dev ? "development" : "production", NEXT_TELEMETRY_DISABLED: "1" });
  return wireApp(served, address, async () => {
    // Not imported at the top, because Next.js and React read NODE_ENV as they load.
    const { default: next } = await import("next");
    const app = next({ dir: packageRoot, dev, httpServer, hostname: address.hostname, port: Number(address.port) });
    await app.prepare();
    return app.getRequestHandler();
  });
}

/** The package comes built. A checkout has the script, which builds only if the source has changed. */
async function buildIfCheckout(): Promise<void> {
  const script = path.join(packageRoot, "scripts/build.js");
  if (!existsSync(script)) return;
  const [status] = await once(spawn(process.execPath, [script], { stdio: ["ignore", 2, 2] }), "exit");
  if (status !== 0) throw new Refusal("config", "The dashboard could not be built.");
}
