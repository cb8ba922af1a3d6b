import { randomBytes } from "node:crypto";
import postgres from "postgres";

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
