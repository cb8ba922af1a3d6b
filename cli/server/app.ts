import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import path from "node:path";
import type { NextServerOptions } from "next/dist/server/next";
import { Refusal } from "@/lib/core/refusal";

export type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/** The Next.js app, in this process. A checkout builds it first if its source has changed. */
export async function loadApp(httpServer: Server, address: URL, dev: boolean): Promise<Handler> {
  const dir = process.env.SALVAGE_ROOT ?? ".";
  const buildScript = path.join(dir, "scripts/build.js");
  if (!dev && existsSync(buildScript)) {
    const [status] = await once(spawn(process.execPath, [buildScript], { stdio: ["ignore", 2, 2] }), "exit");
    if (status !== 0) throw new Refusal("config", "The dashboard could not be built.");
  }

  Object.assign(process.env, {
    NODE_ENV: dev ? "development" : "production",
    PORT: address.port || "80",
    NEXT_TELEMETRY_DISABLED: "1",
    // Where Next.js fetches its own pages. Behind a TLS proxy it would try https on this port.
    __NEXT_PRIVATE_ORIGIN: address.origin,
  });
  // As Next.js's own standalone server does it, so that a start needs no compiler to read next.config.ts.
  if (!dev) {
    const { config } = JSON.parse(readFileSync(path.join(dir, ".next/required-server-files.json"), "utf8"));
    process.env.__NEXT_PRIVATE_STANDALONE_CONFIG = JSON.stringify(config);
  }
  // These would be the owner's app's, and next-auth would send our sign-ins there.
  for (const name of ["AUTH_URL", "NEXTAUTH_URL", "AUTH_REDIRECT_PROXY_URL"]) delete process.env[name];
  const { default: next } = await import("next");
  const options: NextServerOptions = { dir, dev, httpServer, hostname: address.hostname, port: Number(address.port) };
  const app = next(options);
  // Standard output holds the command's result and standard error the log, and scripts parse both.
  console.log = () => {};
  await app.prepare().finally(() => (console.log = console.error));
  return app.getRequestHandler();
}
