import { readFile } from "node:fs/promises";
import path from "node:path";
import { getTableName, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import { drizzle } from "drizzle-orm/postgres-js";
import postgres from "postgres";
import { packageRoot } from "@/db/package-root";
import { demoRows } from "./rows";
import * as schema from "./schema";
import { seedEmployees, seedShops } from "./words";

/** Creates and fills the demo company's tables, as its own app would have. Does nothing if they are there. */
export async function createCompany(url: string): Promise<void> {
  const client = postgres(url, { max: 1, onnotice: () => {} });
  try {
    await drizzle(client).transaction(async (tx) => {
      await tx.execute(sql`select pg_advisory_xact_lock(hashtext('salvage demo'))`);
      const [found] = await tx.execute(sql`select to_regtype('public.task_status') as type`);
      if (found?.type) return;

      await tx.execute(sql.raw(await readFile(path.join(packageRoot, "demo/schema.sql"), "utf8")));
      const rows = demoRows();
      const contents: [PgTable, object[]][] = [
        [schema.shops, seedShops],
        [schema.employees, seedEmployees],
        [schema.accounts, rows.accounts],
        [schema.products, rows.products],
        [schema.invoices, rows.invoices],
        [schema.invoiceLines, rows.invoiceLines],
        [schema.tickets, rows.tickets],
        [schema.ticketMessages, rows.ticketMessages],
        [schema.tasks, rows.tasks],
      ];
      for (const [table, values] of contents) {
        await tx.insert(table).values(values);
        await tx.execute(sql`select setval(pg_get_serial_sequence(${getTableName(table)}, 'id'), ${values.length})`);
        await tx.execute(sql`analyze ${table}`);
      }
    });
  } finally {
    await client.end();
  }
}
