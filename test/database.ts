import { randomBytes } from "node:crypto";
import postgres from "postgres";
import { inject } from "vitest";

export interface TestDatabase {
  url: string;
  sql: postgres.Sql;
  /** A new role that can sign in, once `grants` has run. It is dropped with the database. */
  addRole(grants: (role: string) => string): Promise<{ name: string; url: string }>;
  drop(): Promise<void>;
}

/** A new database with Salvage's own schema, in which `setup` has run. A `bare` one has never met Salvage, and may have another encoding. */
export async function createDatabase(setup?: string, { bare = false, encoding = "" } = {}): Promise<TestDatabase> {
  const { url: serverUrl, template } = inject("server");
  const name = `${template}_${randomBytes(6).toString("hex")}`;
  const encoded = encoding && `encoding '${encoding}' locale 'C' locale_provider libc`;
  await runOnce(serverUrl, `create database ${name} template ${bare ? "template0" : template} ${encoded}`);

  const url = Object.assign(new URL(serverUrl), { pathname: name }).href;
  if (setup) await runOnce(url, setup);
  const sql = postgres(url, { max: 4, onnotice: () => {} });
  const roles: string[] = [];
  return {
    url,
    sql,
    async addRole(grants) {
      const [username, password] = [`${name}_${roles.length}`, randomBytes(12).toString("hex")];
      roles.push(username);
      await runOnce(url, `create role ${username} login password '${password}'; ${grants(username)}`);
      return { name: username, url: Object.assign(new URL(url), { username, password }).href };
    },
    async drop() {
      await sql.end({ timeout: 1 });
      await runOnce(serverUrl, `drop database if exists ${name} with (force)`);
      if (roles.length > 0) await runOnce(serverUrl, `drop role if exists ${roles.join(", ")}`);
    },
  };
}

/** The major version of the tests' server. */
export async function serverVersion() {
  const sql = postgres(inject("server").url, { max: 1 });
  const [{ version }] = await sql`select current_setting('server_version_num')::int / 10000 as version`;
  await sql.end();
  return version as number;
}

export function withSettings(url: string, settings: Record<string, string>) {
  const changed = new URL(url);
  for (const [name, value] of Object.entries(settings)) changed.searchParams.set(name, value);
  return changed.href;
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
