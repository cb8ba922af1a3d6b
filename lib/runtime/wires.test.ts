// Each of these leans on something that Next.js or next-auth does not promise. Look here first when an upgrade fails one.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { resetPassword } from "@/lib/auth/people";
import { launch } from "@/test/command";
import { attach } from "@/test/salvage";
import { callAction, send } from "@/test/serve";
import { wireApp } from "./wires";

async function serve(databaseUrl: string, env: Record<string, string> = {}) {
  // By a flag, so that the app can have the database from nowhere but the command.
  const args = ["serve", "--port", "0", "--database-url", databaseUrl];
  const server = launch(undefined, args, { env: { LOG_LEVEL: "warn", SALVAGE_WORKER: "false", ...env } });
  onTestFinished(async () => void (await server.stop()));
  const [, url] = await server.printed(/is ready at (\S+)\n/);
  return { ...server, url };
}

/** This action signs the user in, and redirects to the overview. */
async function setPasswordBehindTlsProxy(env: Record<string, string> = {}) {
  const salvage = await attach("");
  const link = await resetPassword(salvage.system, (await salvage.as("admin")).user);
  const { url } = await serve(salvage.url, { SALVAGE_TRUSTED_PROXIES: "1", ...env });
  const input = { token: new URL(link.path, url).searchParams.get("token"), password: "correct horse battery" };
  return callAction(`${url}/set-password`, "setPassword", input, { "x-forwarded-proto": "https" });
}

test("pages and the API work with the command's database, and Next.js prints nothing", async () => {
  const salvage = await attach("");
  await salvage.as("admin");
  const { url, stop } = await serve(salvage.url);
  expect((await send(`${url}/sign-in`)).status).toBe(200);
  expect((await send(`${url}/api/v1/events`)).status).toBe(401);
  const { stdout, stderr } = await stop();
  expect(stdout.split("\n")).toEqual([
    `Salvage is ready at ${url}`,
    expect.stringMatching(/^It is attached/),
    expect.stringMatching(/cannot be undone yet/),
    "",
  ]);
  expect(stderr).toBe("");
});

test("behind a TLS proxy, an action that redirects answers with the next page", async () => {
  const { headers, text } = await setPasswordBehindTlsProxy();
  expect(headers["x-action-redirect"]).toMatch(/^\/;/);
  expect(text).toContain("Overview");
});

test("the AUTH_URL of the owner's app does not decide whether our cookie is secure", async () => {
  const { headers } = await setPasswordBehindTlsProxy({ AUTH_URL: "http://localhost" });
  expect(headers["set-cookie"]).toContainEqual(expect.stringMatching(/^salvage-.*; Secure/i));
});

test("Next.js loads no .env file", async () => {
  const folder = mkdtempSync(path.join(tmpdir(), "salvage-wires-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(path.join(folder, ".env"), "SALVAGE_UNASKED=yes");
  const { loadEnvConfig } = createRequire(import.meta.url)("@next/env");
  await wireApp(undefined, new URL("http://localhost"), async () => loadEnvConfig(folder));
  expect(process.env.SALVAGE_UNASKED).toBeUndefined();
});
