import { randomBytes } from "node:crypto";
import postgres from "postgres";
import { handOverTo } from "@/test/real-triggers";

export async function emptyDatabase() {
  const serverUrl = process.env.TEST_DATABASE_URL;
  const name = `salvage_e2e_${randomBytes(6).toString("hex")}`;
  await runScript(serverUrl, `create database ${name} template template0`);
  const url = Object.assign(new URL(serverUrl), { pathname: name }).href;
  return {
    url,
    /** Gives its tables to a new role, and gives that role's URL. */
    async handOver() {
      await runScript(url, `create role ${name} login password '${name}'; ${handOverTo(name)}`);
      return Object.assign(new URL(url), { username: name, password: name }).href;
    },
    async drop() {
      await runScript(serverUrl, `drop database ${name} with (force)`);
      await runScript(serverUrl, `drop role if exists ${name}`);
    },
  };
}

/** Uses a connection of its own, so that a script's SET reaches no later query. */
export async function runScript(url: string, script: string) {
  const sql = postgres(url, { max: 1, onnotice: () => {} });
  await sql.unsafe(script).finally(() => sql.end());
}
