import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as pause } from "node:timers/promises";
import { chromium, type Browser, type BrowserContext } from "@playwright/test";
import { digestOf, randomToken } from "@/lib/auth/secrets";
import { password, type Bench, type Installed } from "./bench";
import type { Samples } from "./measure";

export interface Served {
  url: string;
  pid: number;
}

/** Fetches a page whole, and checks that it shows `expected`. */
export type Visitor = (path: string, expected: string, headers?: Record<string, string>) => Promise<string>;

export async function serve(bench: Bench, site: Installed): Promise<Served> {
  const child = spawn(process.execPath, ["bin/salvage.js", "serve", "--port", "0"], {
    cwd: site.build,
    env: { ...process.env, ...site.env, SALVAGE_API_RATE: "1000000" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  bench.afterwards(() => (child.kill(), closed));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.setEncoding("utf8").on("data", (line: string) => {
      const address = /is ready at (\S+)/.exec(line)?.[1];
      if (address) resolve(address.replace(/\/$/, ""));
    });
    void closed.then(() => reject(new Error("The server ended before it was ready.")));
  });
  return { url, pid: child.pid as number };
}

export async function withBrowser<T>(use: (browser: Browser) => Promise<T>): Promise<T> {
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM_PATH });
  return use(browser).finally(() => browser.close());
}

export async function signIn(browser: Browser, { url }: Served, name: string): Promise<BrowserContext> {
  const page = await browser.newPage();
  await page.goto(`${url}/sign-in`);
  await page.getByLabel("Email").fill(`${name}@example.com`);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in", exact: true }).click();
  await page.getByRole("heading", { name: "Overview" }).waitFor();
  return page.context();
}

export async function visitors(served: Served, names: string[]): Promise<Visitor[]> {
  const cookies = await withBrowser(async (browser) => {
    const found: string[] = [];
    for (const name of names) {
      const context = await signIn(browser, served, name);
      found.push((await context.cookies()).map((cookie) => `${cookie.name}=${cookie.value}`).join("; "));
      await context.close();
    }
    return found;
  });
  return cookies.map((cookie) => visitorWith(served.url, cookie));
}

export function visitorWith(url: string, cookie: string): Visitor {
  return async (path, expected, headers) => {
    const response = await fetch(url + path, { headers: { ...headers, cookie }, redirect: "manual" });
    const html = await response.text();
    assert.ok(
      response.status === 200 && html.includes(expected),
      `${path} answered ${response.status} without "${expected}"`,
    );
    return html;
  };
}

export async function visitor(bench: Bench, site: Installed): Promise<Visitor> {
  return (await visitors(await serve(bench, site), ["admin"]))[0] as Visitor;
}

/** Posts to the API with a new token of this user. */
export async function apiCaller(
  { sql }: Installed,
  { url }: Served,
  name: string,
): Promise<(path: string, body: object) => Promise<Record<string, unknown>>> {
  const token = `slv_${randomToken()}`;
  await sql`insert into salvage.tokens (user_id, name, token_hash, read_only)
    select id, 'benchmark', ${digestOf(token)}, false from salvage.users where email = ${`${name}@example.com`}`;
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  return async (path, body) => {
    const response = await fetch(`${url}/api/v1${path}`, { method: "POST", headers, body: JSON.stringify(body) });
    const answer = await response.text();
    assert.equal(response.status, 200, answer);
    return JSON.parse(answer);
  };
}

/** What a server does after it has answered must not fall on the next piece. */
const restMs = 10;

/** Times the pieces in turns, so that a slow moment of the machine falls on all alike. The first turns warm up. */
export async function inTurns(
  samples: Samples,
  pieces: Record<string, () => Promise<unknown>>,
  { warmUp = 50, turns = 30 } = {},
): Promise<void> {
  for (let turn = -warmUp; turn < turns; turn++) {
    for (const [name, work] of Object.entries(pieces))
      await (turn < 0 ? work() : pause(restMs).then(() => samples.time(name, work)));
  }
}
