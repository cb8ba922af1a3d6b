import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import postgres from "postgres";
import { launch } from "@/test/command";

export type Served = Awaited<ReturnType<typeof serve>>;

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
  return { url, stop: () => stop().then(() => rm(folder, { recursive: true, force: true })) };
}

export async function emptyDatabase() {
  const serverUrl = process.env.TEST_DATABASE_URL;
  const name = `salvage_e2e_${randomBytes(6).toString("hex")}`;
  await runScript(serverUrl, `create database ${name} template template0`);
  return {
    url: Object.assign(new URL(serverUrl), { pathname: name }).href,
    drop: () => runScript(serverUrl, `drop database ${name} with (force)`),
  };
}

/** Uses a connection of its own, so that a script's SET reaches no later query. */
export async function runScript(url: string, script: string) {
  const sql = postgres(url, { max: 1, onnotice: () => {} });
  await sql.unsafe(script).finally(() => sql.end());
}
