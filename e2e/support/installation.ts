import { execFile } from "node:child_process";
import path from "node:path";
import { promisify } from "node:util";
import postgres from "postgres";
import { hashPassword } from "@/lib/auth/passwords";
import { checksums } from "@/test/checksums";
import { salvage } from "@/test/command";
import { serve } from "@/test/serve";
import { emptyDatabase, runScript } from "./database";

export const password = "correct horse battery";

/** Every attached database has these users, as NAME@example.com. Their external ids are 1 to 6, in this order. */
export const people = {
  admin: "admin",
  manager: "manager",
  support: "support",
  viewer: "viewer",
  colleague: "support",
  approver: "admin",
};

/** SQL to run, or the name of a file in `SALVAGE_DUMPS` and SQL to run after it. */
export type Setup = string | { dump: string; after?: string };

export interface Options {
  /** The name of a file in e2e/configs. */
  config?: string;
  env?: Record<string, string>;
  /** Salvage connects as the ordinary owner of the tables, and not as a superuser. */
  asOwner?: boolean;
}

export type Installation = Awaited<ReturnType<typeof install>>;

/** A server of its own, attached to a new database. */
export async function install(setup: Setup, { config, env = {}, asOwner }: Options = {}) {
  const database = await emptyDatabase();
  const settings = {
    ...env,
    SALVAGE_CONFIG: config ? path.join(import.meta.dirname, "../configs", `${config}.ts`) : "",
  };
  let salvageUrl = database.url;
  const server = await load(database.url, setup)
    .then(async () => {
      if (asOwner) salvageUrl = await database.handOver();
      return serve(salvageUrl, settings);
    })
    .catch(async (error) => {
      await database.drop();
      throw error;
    });
  const sql = postgres(database.url, { max: 2, onnotice: () => {} });
  const hash = await hashPassword(password);
  const users = Object.entries(people).map(([name, role], index) => ({
    email: `${name}@example.com`,
    name,
    role,
    external_id: String(index + 1),
    password_hash: hash,
  }));
  await sql`insert into salvage.users ${sql(users)}`;

  return {
    url: server.url,
    databaseUrl: database.url,
    sql,
    /** The first column of a query, as text. */
    column: async (query: string) => (await sql.unsafe(query).raw()).map((row) => row[0]?.toString() ?? null),
    checksums: () => checksums(sql),
    /** Runs a command of `salvage` on the same database. */
    command: (...args: string[]) => salvage(salvageUrl, args, { env: settings }),
    psql: (command: string) => psql(database.url, "--command", command),
    async reset(next: Setup) {
      await runScript(database.url, emptying);
      await load(database.url, next);
    },
    async close() {
      await Promise.all([server.stop(), sql.end({ timeout: 1 })]);
      await database.drop();
    },
  };
}

export async function load(url: string, setup: Setup) {
  if (typeof setup === "string") return runScript(url, setup);
  const file = path.join(process.env.SALVAGE_DUMPS, `${setup.dump}.sql`);
  await psql(url, "--file", file);
  if (setup.after) await runScript(url, setup.after);
}

function psql(url: string, ...args: string[]) {
  return promisify(execFile)("psql", [url, "--quiet", "--set", "ON_ERROR_STOP=1", ...args]);
}

/** Leaves only the users and their sign-ins. Replica mode gets past the trigger that keeps events from being deleted. */
const emptying = `do $$ declare name text; begin
  for name in select nspname from pg_namespace where nspname !~ '^(pg_|salvage|information_schema)' loop
    execute format('drop schema %I cascade', name);
  end loop;
  create schema public;
  set local session_replication_role = replica;
  for name in select tablename from pg_tables
    where schemaname = 'salvage' and tablename !~ '^(users|sign_ins|secrets)$|migrations' loop
    execute format('delete from salvage.%I', name);
  end loop;
end $$`;
