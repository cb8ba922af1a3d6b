import { onTestFinished } from "vitest";
import { tenants, users } from "@/db/schema";
import type { Config } from "@/lib/config/schema";
import { findUser, makeCurrent, type Role } from "@/lib/context/current";
import { openInstallation } from "@/lib/context/installation";
import { checksums } from "./checksums";
import { createDatabase } from "./database";

export { checksums };

/** Salvage on a new database in which `setup` has run. It closes when the test ends. */
export async function attach(setup: string, config?: Config) {
  const salvage = await open(setup, config);
  onTestFinished(salvage.close);
  return salvage;
}

export type Salvage = Awaited<ReturnType<typeof open>>;

export async function open(setup: string, config?: Config) {
  const database = await createDatabase(setup);
  const statements: string[] = [];
  const logger = { logQuery: (query: string) => void statements.push(query) };
  const installation = await openInstallation({ databaseUrl: database.url, config, logger }).catch(async (error) => {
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
    async close() {
      await installation.close();
      await database.drop();
    },
  };
}
