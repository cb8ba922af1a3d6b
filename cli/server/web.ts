import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Installation } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { Refusal } from "@/lib/core/refusal";
import type { Served } from "@/lib/runtime/wires";
import { logConsoleErrors } from "../stray-output";
import { loadApp, type Handler } from "./app";
import { compressResponse } from "./compress";
import { addSecurityHeaders, isForeignAction, isOwnRequest, stampOrigin } from "./headers";
import { answerHealth } from "./health";

export interface WebOptions {
  port: number;
  host: string;
  dev: boolean;
  proxies: number;
}

export interface Web {
  url: string;
  /** Takes no more requests, and waits for those under way. */
  stop(): Promise<void>;
}

const graceMs = 30_000;
const drainMs = 10_000;

/** Health checks ask `installation`, and the app works with what is `served`. */
export async function startWeb(
  installation: Installation,
  served: Served,
  { port, host, dev, proxies }: WebOptions,
): Promise<Web> {
  // Longer than a load balancer's usual idle time, or it would reuse a connection just as we close it.
  const server = createServer({ keepAliveTimeout: 65_000, requestTimeout: 15 * 60_000 });
  const address = await listen(server, port, host);
  const app: Promise<Handler> = loadApp(served, server, address, dev);
  const underWay = new Set<ServerResponse>();
  let stopping = false;

  server.on("request", async (request, response) => {
    // An action that is finishing still fetches its next page from us.
    const turnAway = stopping && !isOwnRequest(request);
    stampOrigin(request, proxies);
    addSecurityHeaders(request, response, dev);
    if (stopping) response.setHeader("connection", "close");
    underWay.add(response);
    response.once("close", () => underWay.delete(response));
    response.once("finish", () => dropUnreadBody(request));
    try {
      const handle = await app;
      if (await answerHealth(installation, request, response, turnAway)) return;
      logWhenDone(request, response);
      if (hasBrokenEscape(request)) return void response.writeHead(400).end("This address is not valid.\n");
      if (isForeignAction(request)) return refuseForeignAction(request, response);
      compressResponse(request, response);
      await handle(request, response);
    } catch (error) {
      log.error({ requestId: request.headers["x-request-id"], error }, "request failed");
      if (!response.headersSent) response.writeHead(500);
      response.end();
    }
  });
  await app;
  if (!dev) logConsoleErrors();

  return {
    url: address.origin.replace("//127.0.0.1:", "//localhost:"),
    async stop() {
      stopping = true;
      const finished = Promise.all([...underWay].map((response) => once(response, "close")));
      await Promise.race([finished, once(AbortSignal.timeout(dev ? 0 : graceMs), "abort")]);
      server.close();
      server.closeAllConnections();
    },
  };
}

/**
 * The connection's next request lies behind the rest of a body that was refused. Closing at once could lose the answer,
 * since the client is still sending, so the rest is read and dropped for a while first.
 */
function dropUnreadBody(request: IncomingMessage): void {
  if (request.complete) return;
  request.unpipe().removeAllListeners("data").removeAllListeners("readable").resume();
  const timer = setTimeout(() => request.complete || request.socket.destroy(), drainMs).unref();
  request.once("close", () => request.complete && clearTimeout(timer));
}

function refuseForeignAction({ headers }: IncomingMessage, response: ServerResponse): void {
  const hosts = { origin: headers.origin?.slice(0, 200), host: headers["x-forwarded-host"] };
  log.warn({ requestId: headers["x-request-id"], ...hosts }, "refused an action from another origin");
  response.writeHead(403, { "content-type": "text/plain" }).end("The request came from another site.");
}

/** Such as a link that was cut short. Next.js would answer 500. */
function hasBrokenEscape({ url = "" }: IncomingMessage): boolean {
  try {
    decodeURIComponent(url.replace(/\?.*/s, ""));
    return false;
  } catch {
    return true;
  }
}

async function listen(server: Server, port: number, host: string): Promise<URL> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE")
      throw new Refusal("config", `Port ${port} is in use, so choose another with --port or PORT.`);
    throw new Refusal("config", `Salvage cannot listen on ${host}, port ${port}: ${message}.`);
  }
  const bound = server.address() as AddressInfo;
  const reachable = ["0.0.0.0", "::"].includes(bound.address) ? "127.0.0.1" : bound.address;
  return new URL(`http://${reachable.includes(":") ? `[${reachable}]` : reachable}:${bound.port}`);
}

function logWhenDone({ method, url = "", headers }: IncomingMessage, response: ServerResponse): void {
  const started = performance.now();
  response.once("close", () => {
    // Keys, search terms and one-time tokens come later in a path, or in its query.
    const route = /^(\/api\/v\d+)?\/[\w.-]{0,40}/.exec(url)?.[0];
    const { statusCode: status } = response;
    const line = {
      requestId: headers["x-request-id"],
      method,
      route,
      status,
      ms: Math.round(performance.now() - started),
    };
    // Someone watching a terminal wants only what went wrong.
    const routine = process.stderr.isTTY || route === "/_next" ? "debug" : "info";
    log[status >= 500 ? "error" : routine](line, "request");
  });
}
