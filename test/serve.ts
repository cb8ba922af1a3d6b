import { readFileSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { request } from "node:http";
import { tmpdir } from "node:os";
import path from "node:path";
import { text } from "node:stream/consumers";
import { launch } from "./command";

/** Runs `salvage serve` on a free port, as a user would. */
export async function serve(databaseUrl: string | undefined, env: Record<string, string> = {}) {
  const server = launch(databaseUrl, ["serve", "--port", "0"], { env: { LOG_LEVEL: "warn", ...env } });
  const [, url] = await server.printed(/is ready at (\S+)\n/);
  return { ...server, url };
}

/** The demo, on an embedded database that goes when it stops. */
export async function serveDemo() {
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-demo-"));
  const { url, stop } = await serve(undefined, { SALVAGE_DATA_DIR: folder });
  return { url, folder, stop: () => stop().then(() => rm(folder, { recursive: true, force: true })) };
}

interface Sent {
  method?: string;
  headers?: Record<string, string>;
  /** Sent as JSON. */
  body?: unknown;
}

/** One request. Unlike `fetch`, it can name another host than the one that it connects to. */
export function send(url: string, { body, method = body ? "POST" : "GET", headers }: Sent = {}) {
  return new Promise<{ status: number; headers; text: string; readonly json }>((resolve, reject) => {
    request(url, { method, headers }, (response) => {
      const answer = (body: string) => ({
        status: response.statusCode,
        headers: response.headers,
        text: body,
        get json() {
          return JSON.parse(body);
        },
      });
      text(response).then(answer).then(resolve, reject);
    })
      .on("error", reject)
      .end(body === undefined ? undefined : JSON.stringify(body));
  });
}

/** Calls a server action by its name, as the browser on the page at `url` would. */
export function callAction(url: string, name: string, input: unknown, headers: Record<string, string> = {}) {
  const manifest = readFileSync(new URL("../.next/server/server-reference-manifest.json", import.meta.url), "utf8");
  const [id] = Object.entries<{ exportedName }>(JSON.parse(manifest).node).find(
    ([, each]) => each.exportedName === name,
  );
  const origin = `http://${headers.host ?? new URL(url).host}`;
  return send(url, { body: [input], headers: { ...headers, origin, "next-action": id, "content-type": "text/plain" } });
}

/** The answer to a sign-in, with the cookie if it worked. */
export async function signIn(url: string, email: string, password: string, headers: Record<string, string> = {}) {
  const answer = await callAction(`${url}/sign-in`, "signIn", { email, password }, headers);
  const cookie = answer.headers["set-cookie"]?.map((each) => each.split(";")[0]).join("; ");
  return { text: answer.text, cookie };
}
