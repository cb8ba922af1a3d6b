import { quote, sql } from "@/db";
import { item, knownTable } from "@/db/handles";
import type { Resource } from "@/lib/catalog";
import { secondFlagWarning } from "@/lib/catalog/flag-names";
import type { Current } from "@/lib/core/current";
import { admit, read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { openProposals } from "@/lib/review/propose";
import { qualified, topics, type Finding } from "./finding";
import { growthByTable, journalFindings, type Growth } from "./growth";
import { missingIndexes, uniqueOverDiscarded } from "./indexes";
import { orphans } from "./orphans";
import { otherRoles } from "./outsiders";
import { gapsInProtection } from "./protection";
import { unusedReplica } from "./replica";
import { unknownTeams } from "./teams";

export interface Examination {
  findings: Finding[];
  /** Largest first. */
  bin: { table: string; entries: number; rows: number; bytes: number }[];
  growth: Growth[];
  /** How many proposals of the review wait for an admin's answer. */
  proposals: number;
}

/** What would make discards slow, surprising or impossible in this database. It changes nothing. */
export async function examine(current: Current): Promise<Examination> {
  admit(current, "doctor.read", { acts: false });
  // It asks the primary too, and a pool may have no second connection while the read holds one.
  const ofReplica = await unusedReplica(current);
  return read(current, "doctor.read", (work) => examineIn(work, ofReplica), { timeoutMs: 20_000 });
}

async function examineIn(work: Work, ofReplica: Finding[]): Promise<Examination> {
  const { role } = await work.row(sql<{ role: string }>`select current_user as role`);
  const findings = [...ofReplica];
  for (const resource of work.catalog.resources.filter(({ inExtension }) => !inExtension)) {
    findings.push(...missingPrivileges(resource, role), ...keyless(resource), ...missingIndexes(resource));
    findings.push(...secondFlag(resource), ...(await uniqueOverDiscarded(work, resource)));
    for (const relation of resource.parents) findings.push(...(await orphans(work, relation)));
  }
  findings.push(...(await gapsInProtection(work)), ...(await otherRoles(work.tx)), ...(await publications(work)));
  findings.push(...(await unknownTeams(work)));
  const growth = await growthByTable(work);
  findings.push(...(await journalFindings(work, growth)));

  const sizes = [item.key, item.body, item.label].map((column) => sql`coalesce(pg_column_size(${column}), 0)`);
  const bin = await work.rows(sql<Examination["bin"][number]>`
    select ${knownTable.name} as "table", entries, rows, bytes
    from (
      select ${item.tableId} as id, (count(*) filter (where ${item.entryId} is null))::float8 as entries,
        count(*)::float8 as rows, sum(64 + ${sql.join(sizes, sql` + `)})::float8 as bytes
      from ${item} group by 1
    ) sizes join ${knownTable} on ${knownTable.id} = sizes.id
    order by bytes desc, ${knownTable.name}`);
  const order = Object.keys(topics);
  findings.sort((a, b) => order.indexOf(a.topic) - order.indexOf(b.topic));
  // Without its config, Salvage cannot tell what is set already.
  const open = work.current.installation.configMissing ? [] : await openProposals(work);
  return { findings, bin, growth, proposals: open.filter(({ follows }) => !follows).length };
}

function missingPrivileges(resource: Resource, role: string): Finding[] {
  const isTable = resource.kind === "table" || resource.kind === "partitioned";
  const needed = isTable ? (["select", "insert", "update", "delete"] as const) : (["select"] as const);
  const missing = needed
    .flatMap((privilege) => (resource.privileges[privilege] ? [] : privilege.toUpperCase()))
    .join(", ");
  const finding = { topic: "privileges", table: resource.name } as const;
  const findings: Finding[] = [];
  if (missing) {
    const grant = `GRANT USAGE ON SCHEMA ${quote(resource.schema)} TO ${quote(role)};\nGRANT ${missing} ON ${qualified(resource)} TO ${quote(role)};`;
    findings.push({ ...finding, problem: `The role ${role} lacks ${missing} on ${resource.name}.`, sql: grant });
  }
  if (resource.rowSecurity && resource.parents.length > 0) {
    const problem = `Row-level security may hide rows of ${resource.name} from the role ${role}, so what they refer to cannot be moved or purged.`;
    findings.push({ ...finding, problem, sql: `ALTER ROLE ${quote(role)} BYPASSRLS;` });
  }
  return findings;
}

function secondFlag(resource: Resource): Finding[] {
  const problem = secondFlagWarning(resource);
  return problem ? [{ topic: "flags", table: resource.name, problem, sql: null }] : [];
}

function keyless(resource: Resource): Finding[] {
  if (resource.key.length > 0 || resource.hidden || resource.kind === "view" || resource.kind === "foreign") return [];
  const name = resource.columns.some((column) => column.name === "id") ? "row_id" : "id";
  // A partitioned table's key must hold its partition columns, which is the owner's choice.
  const mend = `ALTER TABLE ${qualified(resource)} ADD COLUMN ${name} bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY;`;
  const problem = `${resource.name} has no key, so its rows cannot be edited or discarded on their own.`;
  return [{ topic: "read-only", table: resource.name, problem, sql: resource.kind === "table" ? mend : null }];
}

/** Publications that send Salvage's own tables to their subscribers, as one FOR ALL TABLES does. */
async function publications(work: Work): Promise<Finding[]> {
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
