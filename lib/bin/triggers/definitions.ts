import { identifier, oidArray, sql, type SQL } from "@/db";
import type { Relation, Resource } from "@/lib/catalog";
import { ourTriggerFunction } from "@/lib/catalog/fingerprint";
import { listed } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";

export type Named = Pick<Definition, "name" | "resource">;

/** One of the owner's enabled triggers, as it is at this moment. */
export interface Definition {
  resource: Resource;
  name: string;
  on: Record<"insert" | "delete" | "update" | "truncate", boolean>;
  /** It runs before each row is written, and so can change the row's values. */
  rewrites: boolean;
  /** It runs at the commit. */
  deferred: boolean;
  functionName: string;
  /** Its function's code and its arguments. They are only evidence for which trigger to suspect first. */
  source: string;
  /** Salvage's role may switch it off. */
  owned: boolean;
  /** The table, or each partition, that it is on. */
  parts: { table: string; always: boolean }[];
}

type Row = Omit<Definition, "resource" | "on" | "rewrites"> & { root: number; type: number };

export async function readDefinitions(work: Work, resources: Resource[]): Promise<Definition[]> {
  const found = await work.rows(sql<Row>`
      select r.root, t.tgname as name, t.tgtype::int as type, t.tginitdeferred as deferred, f.proname as "functionName",
        encode(convert_to(f.prosrc, getdatabaseencoding()), 'escape')
          || ' ' || replace(encode(t.tgargs, 'escape'), '\\000', ' ') as source,
        bool_and(pg_has_role(c.relowner, 'usage')) as owned,
        json_agg(json_build_object('table', c.oid::regclass::text, 'always', t.tgenabled = 'A') order by c.oid) as parts
      from unnest(${oidArray(resources)}) r(root)
      cross join lateral (select r.root as oid union select relid from pg_partition_tree(r.root)) part
      join pg_class c on c.oid = part.oid
      join pg_trigger t on t.tgrelid = c.oid and not t.tgisinternal and t.tgenabled in ('O', 'A')
      join pg_proc f on f.oid = t.tgfoid and not ${ourTriggerFunction}
      group by 1, 2, 3, 4, 5, 6 order by 1, 2`);
  return found.map(({ root, type, ...trigger }) => ({
    ...trigger,
    resource: resources.find(({ oid }) => oid === root) as Resource,
    on: { insert: (type & 4) > 0, delete: (type & 8) > 0, update: (type & 16) > 0, truncate: (type & 32) > 0 },
    rewrites: (type & 3) === 3,
  }));
}

/**
 * The statements that switch these triggers off, or give each its own mode back. PostgreSQL alters no table that has
 * deferred checks waiting, so those run first.
 */
export function switching(to: "off" | "on", triggers: Definition[]): SQL[] {
  if (triggers.length === 0) return [];
  const alterations = triggers.flatMap(({ name, parts }) =>
    parts.map(({ table, always }) => {
      const verb = to === "off" ? sql`disable` : always ? sql`enable always` : sql`enable`;
      return sql`alter table only ${sql.raw(table)} ${verb} trigger ${identifier(name)}`;
    }),
  );
  return [sql`set constraints all immediate`, ...alterations, sql`set constraints all deferred`];
}

export function mentions({ source }: Definition, name: string): boolean {
  return new RegExp(patternOfName(name), "i").test(source);
}

export function patternOfName(name: string): string {
  return `(?<![\\w$])${name.replace(/[^\w]/g, "\\$&")}(?![\\w$])`;
}

/** The relations from its table to the parents that its code names. */
export function linksNamedBy(trigger: Definition): Relation[] {
  return trigger.resource.parents.filter(({ parent }) => mentions(trigger, parent.tableName));
}

/** Its code updates rows, as that of a trigger which keeps a count or a total does. */
export function updatesRows(trigger: Definition): boolean {
  return /\bupdate\s+(only\s+)?(\S+\s+){0,3}?set\b|\bmerge\s+into\b/i.test(trigger.source) || runsOtherCode(trigger);
}

/** It runs as rows are inserted, and its code updates rows and names this table, as if to add to a total there. */
export function addsTo(trigger: Definition, { tableName }: Resource): boolean {
  return trigger.on.insert && updatesRows(trigger) && mentions(trigger, tableName);
}

/** Its code updates rows and names this table or column, or runs other code, which may update anything. */
export function mayUpdate(trigger: Definition, name: string): boolean {
  return runsOtherCode(trigger) || (updatesRows(trigger) && mentions(trigger, name));
}

/** Sending a notice or taking a lock writes to no table. */
export function runsOtherCode({ source }: Definition): boolean {
  return /\b(perform|call|execute)\s(?!\s*(pg_catalog\.)?pg_(notify|sleep|advisory_\w+)\s*\()/i.test(source);
}

/** "The trigger hash on users", or "The triggers hash on users and tally on votes". */
export function inWords(triggers: Named[], kind: "trigger" | "rule" = "trigger"): string {
  const names = new Set(triggers.map(({ name, resource }) => `${name} on ${resource.name}`));
  if (names.size === 0) return "A trigger or rule";
  return `The ${kind}${names.size === 1 ? "" : "s"} ${listed([...names])}`;
}
