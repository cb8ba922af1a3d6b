import { isNotNull, or } from "drizzle-orm";
import { sql } from "@/db";
import { rows, type Executor } from "@/db/client";
import { tables } from "@/db/schema";
import { followsKey, type Catalog, type Relation, type Resource } from "@/lib/catalog";
import { ourTriggerFunction, userSchema } from "@/lib/catalog/fingerprint";
import { readSetting } from "@/lib/config/settings";

/** One kind of protection, as the admins asked for it. */
export interface Choice {
  all: boolean;
  /** By table id. A table that is not here follows `all`. */
  tables: Map<number, boolean>;
}

export interface Choices {
  deletes: Choice;
  changes: Choice;
  /** The ids of the tables that get no triggers at all. */
  excepted: Set<number>;
}

/** Each table that is to have triggers, with the chosen table that cascades to it, which may be itself. */
export interface Coverage {
  deletes: Map<Resource, Resource>;
  changes: Map<Resource, Resource>;
}

/** A table or a partition, which can bear triggers. */
export interface Part {
  oid: number;
  /** The oid of its resource. */
  root: number;
  /** Quoted, with its schema. */
  name: string;
  kind: string;
  owned: boolean;
  /** It takes part in table inheritance, where a parent's transition table would lose the children's columns. */
  inherits: boolean;
  triggers: OurTrigger[];
}

export interface OurTrigger {
  name: string;
  /** The id that the trigger passes on. */
  table: number | null;
  perRow: boolean;
  enabled: boolean;
  /** Changes whenever the trigger is made, altered, or switched off or on. */
  version: string;
  /** From the first line of a function that was written for its table. */
  stamp: string | null;
}

export async function readChoices(executor: Executor): Promise<Choices> {
  const { id, protect, protectChanges, excepted } = tables;
  const chosen = await executor
    .select({ id, protect, protectChanges, excepted })
    .from(tables)
    .where(or(isNotNull(protect), isNotNull(protectChanges), sql`${excepted}`));
  const { all, changes } = await readSetting(executor, "protect");
  const by = (column: "protect" | "protectChanges"): Choice["tables"] =>
    new Map(chosen.flatMap((table) => (table[column] === null ? [] : [[table.id, table[column]]])));
  return {
    deletes: { all, tables: by("protect") },
    changes: { all: changes, tables: by("protectChanges") },
    excepted: new Set(chosen.filter((table) => table.excepted).map((table) => table.id)),
  };
}

/** The parts of each resource, by its oid. */
export async function readParts(executor: Executor): Promise<Map<number, Part[]>> {
  const found = await rows(
    executor,
    sql<Part>`select c.oid, coalesce(pg_partition_root(c.oid)::oid, c.oid) as root, format('%I.%I', n.nspname, c.relname) as name,
        c.relkind::text as kind, pg_has_role(c.relowner, 'usage') and has_schema_privilege(n.oid, 'usage') as owned,
        c.relkind = 'r' and not c.relispartition
          and c.oid in (select unnest(array[inhrelid, inhparent]) from pg_inherits) as inherits,
        coalesce((
          select json_agg(json_build_object('name', t.tgname,
            'table', substring(encode(t.tgargs, 'escape') from '^[0-9]{1,9}')::int,
            'perRow', t.tgtype & 1 = 1, 'enabled', t.tgenabled in ('O', 'A'), 'version', t.oid || '.' || t.xmin,
            'stamp', case when f.proname like 'watch%' then substr(f.prosrc, 4, 32) end) order by t.tgname)
          from pg_trigger t join pg_proc f on f.oid = t.tgfoid
          where t.tgrelid = c.oid and t.tgparentid = 0 and ${ourTriggerFunction}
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

export function changeTriggers({ triggers }: Part): OurTrigger[] {
  return triggers.filter(({ name }) => name === "salvage_insert" || name === "salvage_update");
}

export function catchesChanges(part: Part): boolean {
  return changeTriggers(part).filter(({ enabled }) => enabled).length === 2;
}

export function tablesOf(catalog: Catalog): Resource[] {
  return catalog.resources.filter(({ kind }) => kind === "table" || kind === "partitioned");
}

/** It gets no triggers, whatever cascades to it. Naming it to `protect` overrides its config. */
export function isLeftOut({ id, config }: Resource, { excepted, deletes }: Choices): boolean {
  return excepted.has(id) || (config.protect === false && deletes.tables.get(id) !== true);
}

/** A watched table is protected too, since an undo needs its deletes. */
export function coverageOf(catalog: Catalog, choices: Choices): Coverage {
  const open = tablesOf(catalog).filter((resource) => !isLeftOut(resource, choices));
  const chosenBy = ({ all, tables: given }: Choice): [Resource, Resource][] =>
    open.filter(({ id, inExtension }) => given.get(id) ?? (all && !inExtension)).map((each) => [each, each]);
  const spread = (chosen: [Resource, Resource][], cascades: (relation: Relation) => boolean): Coverage["deletes"] => {
    const covered = new Map(chosen);
    for (const [resource, because] of covered) {
      for (const { child } of resource.children.filter(cascades))
        if (!covered.has(child) && !isLeftOut(child, choices)) covered.set(child, because);
    }
    return covered;
  };
  const changes = spread(chosenBy(choices.changes), followsKey);
  const deletes = spread([...changes, ...chosenBy(choices.deletes)], (each) => each.foreignKey?.onDelete === "cascade");
  return { deletes, changes };
}
