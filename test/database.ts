import { randomBytes } from "node:crypto";
import postgres from "postgres";
import { inject } from "vitest";

export interface TestDatabase {
  url: string;
  sql: postgres.Sql;
  drop(): Promise<void>;
}

/** A new database with Salvage's own schema, in which `setup` has run. A `bare` one has never met Salvage. */
export async function createDatabase(setup?: string, { bare = false } = {}): Promise<TestDatabase> {
  const { url: serverUrl, template } = inject("server");
  const name = `${template}_${randomBytes(6).toString("hex")}`;
  await runOnce(serverUrl, `create database ${name} template ${bare ? "template0" : template}`);

  const url = Object.assign(new URL(serverUrl), { pathname: name }).href;
  if (setup) await runOnce(url, setup);
  const sql = postgres(url, { max: 4, onnotice: () => {} });
  return {
    url,
    sql,
    async drop() {
      await sql.end({ timeout: 1 });
      await runOnce(serverUrl, `drop database if exists ${name} with (force)`);
    },
  };
}

/** Uses a connection of its own, so that a script's SET reaches no later query. */
async function runOnce(url: string, script: string) {
  const sql = postgres(url, { max: 1, onnotice: () => {} });
  try {
    await sql.unsafe(script);
  } finally {
    await sql.end();
  }
}
