import { sql } from "@/db";
import type { Work } from "@/lib/door/work";
import type { Finding } from "./finding";

/** Publications that send Salvage's own tables to their subscribers, as one FOR ALL TABLES does. */
export async function publications(work: Work): Promise<Finding[]> {
  const found = await work.rows(sql<{ name: string }>`
    select distinct pubname as name from pg_publication_tables where schemaname in ('salvage', 'salvage_jobs') order by 1`);
  return found.map(({ name }) => ({
    topic: "publication",
    table: "salvage",
    problem:
      `Salvage's schema is being published by the publication "${name}". Salvage works, but the subscribers get the ` +
      "bin's copies unmasked and the password hashes of Salvage's users, and a subscriber that lacks these tables stops. " +
      "Publish your own tables by name or by schema instead, or leave out salvage and salvage_jobs in the tool that reads it.",
    sql: null,
  }));
}
