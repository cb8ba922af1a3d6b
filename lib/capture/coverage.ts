import { isNotNull } from "drizzle-orm";
import { sql } from "@/db";
import { rows, type Executor } from "@/db/client";
import { tables } from "@/db/schema";
import type { Catalog, Resource } from "@/lib/catalog";
import { userSchema } from "@/lib/catalog/fingerprint";
import { readSetting } from "@/lib/config/settings";

/** What the admins asked for. */
export interface Choices {
  all: boolean;
  /** By table id. A table that is not here follows `all`. */
  tables: Map<number, boolean>;
}

/** A table or a partition, which can bear triggers. */
export interface Part {
  /** The oid of its resource. */
  root: number;
  /** Quoted, with its schema. */
  name: string;
  kind: string;
  owned: boolean;
  /** It takes part in table inheritance, where a parent's transition table would lose the children's columns. */
  inherits: boolean;
  /** Ours. `table` is the id that the trigger passes on. */
  triggers: { name: string; table: number | null; perRow: boolean; enabled: boolean }[];
}

export async function readChoices(executor: Executor): Promise<Choices> {
  const { id, protect } = tables;
  const chosen = await executor.select({ id, protect }).from(tables).where(isNotNull(protect));
  const { all } = await readSetting(executor, "protect");
  return { all, tables: new Map(chosen.map((table) => [table.id, table.protect === true])) };
}

/** The parts of each resource, by its oid. */
export async function readParts(executor: Executor): Promise<Map<number, Part[]>> {
  const found = await rows(
    executor,
    sql<Part>`select coalesce(pg_partition_root(c.oid)::oid, c.oid) as root, format('%I.%I', n.nspname, c.relname) as name,
        c.relkind::text as kind, pg_has_role(c.relowner, 'usage') and has_schema_privilege(n.oid, 'usage') as owned,
        c.relkind = 'r' and not c.relispartition
          and c.oid in (select unnest(array[inhrelid, inhparent]) from pg_inherits) as inherits,
        coalesce((
          select json_agg(json_build_object('name', t.tgname,
            'table', substring(encode(t.tgargs, 'escape') from '^[0-9]{1,9}')::int,
            'perRow', t.tgtype & 1 = 1, 'enabled', t.tgenabled in ('O', 'A')))
          from pg_trigger t join pg_proc f on f.oid = t.tgfoid
          where t.tgrelid = c.oid and t.tgparentid = 0 and f.pronamespace = 'salvage'::regnamespace
        ), '[]') as triggers
      from pg_class c join pg_namespace n on n.oid = c.relnamespace
      where ${userSchema} and c.relkind in ('r', 'p', 'f') order by c.relispartition, c.oid`,
  );
  const parts = new Map<number, Part[]>();
  for (const part of found) parts.set(part.root, [...(parts.get(part.root) ?? []), part]);
  return parts;
}

export function catchesDeletes({ triggers }: Part): boolean {
  return triggers.some(({ name, enabled }) => name === "salvage_delete" && enabled);
}

export function tablesOf(catalog: Catalog): Resource[] {
  return catalog.resources.filter(({ kind }) => kind === "table" || kind === "partitioned");
}

/** The tables to protect, each with the chosen table whose deletes cascade to it, which may be itself. */
export function coverageOf(catalog: Catalog, { all, tables: choices }: Choices): Map<Resource, Resource> {
  const chosen = tablesOf(catalog).filter(({ id, inExtension }) => choices.get(id) ?? (all && !inExtension));
  const covered = new Map(chosen.map((resource) => [resource, resource]));
  for (const [resource, because] of covered) {
    for (const { child, foreignKey } of resource.children)
      if (foreignKey?.onDelete === "cascade" && !covered.has(child)) covered.set(child, because);
  }
  return covered;
}
