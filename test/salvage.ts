import { onTestFinished } from "vitest";
import { tenants, users } from "@/db/schema";
import { findUser, makeCurrent } from "@/lib/access/current";
import type { Config } from "@/lib/config/schema";
import type { Role } from "@/lib/core/current";
import { prepareDatabase } from "@/lib/runtime/database";
import { openInstallation, type InstallationOptions } from "@/lib/runtime/installation";
import { checksums } from "./checksums";
import { createDatabase, withSettings } from "./database";

const everyGrant = (role: string) => `grant all on schema public, salvage to ${role};
  grant all on all tables in schema public, salvage to ${role}; grant all on all sequences in schema public, salvage to ${role};
  grant all on all routines in schema salvage to ${role}`;

export { checksums };

/** Salvage on a new database in which `setup` has run. It closes when the test ends. */
export async function attach(setup: string, config?: Config, options?: Options) {
  const salvage = await open(setup, config, options);
  onTestFinished(salvage.close);
  return salvage;
}

export type Salvage = Awaited<ReturnType<typeof open>>;

interface Options {
  /** Salvage connects as a role that owns nothing, so that row-level security applies to it. */
  plainRole?: boolean;
  /** `setup` is a dump that holds Salvage's own schema too. */
  dumped?: boolean;
  /** Of the database, such as "LATIN1". */
  encoding?: string;
}

export async function open(setup: string, config?: Config, { plainRole, dumped, encoding }: Options = {}) {
  const bare = dumped || encoding !== undefined;
  const database = await createDatabase(setup, { bare, encoding });
  if (bare) await prepareDatabase(database.url);
  const opened = [];
  const databaseUrl = plainRole ? (await database.addRole(everyGrant)).url : database.url;
  const statements: string[] = [];
  const logger = { logQuery: (query: string) => void statements.push(query) };
  const installation = await openInstallation({ databaseUrl, config, logger }).catch(async (error) => {
    await database.drop();
    throw error;
  });
  const { db } = installation;
  let people = 0;

  return {
    url: database.url,
    sql: database.sql,
    installation,
    system: makeCurrent(installation, null),
    /** Every statement that Salvage has sent. */
    statements,
    /** The first column of a query, as text. */
    async column(query: string) {
      return (await database.sql.unsafe(query).raw()).map((row) => row[0]?.toString() ?? null);
    },
    checksums: () => checksums(database.sql),
    async addTenant(name: string, externalId: string) {
      const [tenant] = await db.insert(tenants).values({ name, externalId }).returning();
      return tenant;
    },
    /** The `Current` of a new user. */
    async as(role: Role, fields: Partial<typeof users.$inferInsert> = {}) {
      const email = `${role}${++people}@example.com`;
      const [{ id }] = await db
        .insert(users)
        .values({ email, name: role, role, ...fields })
        .returning();
      return makeCurrent(installation, await findUser(installation, { id }));
    },
    addRole: database.addRole,
    /** "System" in another process, whose connections have these settings. */
    async reopen(settings: Record<string, string> = {}) {
      const other = await openInstallation({ databaseUrl: withSettings(databaseUrl, settings), config });
      opened.push(other);
      return makeCurrent(other, null);
    },
    /** "System" in another process, which has another config or none. */
    async openWith(options: Pick<InstallationOptions, "config" | "noConfig" | "started" | "poolSize">) {
      const other = await openInstallation({ databaseUrl, ...options });
      opened.push(other);
      return makeCurrent(other, null);
    },
    async close() {
      for (const each of [installation, ...opened]) await each.close();
      await database.drop();
    },
  };
}
