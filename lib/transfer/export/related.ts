import { all, identifier, integer, query, sql, type SQL } from "@/db";
import { can } from "@/lib/access/operations";
import { may } from "@/lib/access/permissions";
import { findResource, requirePermission } from "@/lib/access/resources";
import { discarded, permitted, readable } from "@/lib/access/scopes";
import { readEntry } from "@/lib/bin/browse/read-entry";
import type { EntryDetail } from "@/lib/bin/browse/types";
import {
  hasGivenKey,
  hasKey,
  joins,
  keyText,
  outlivesParent,
  publicKeyOf,
  refTo,
  type Ref,
  type Resource,
} from "@/lib/catalog";
import type { Values } from "@/lib/config/behaviour";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { read, write } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { recordsWith } from "@/lib/journal/events";
import { textsOf } from "@/lib/records/cells";
import { openColumns } from "@/lib/records/columns";
import { binnedAs, leftInPlace } from "@/lib/records/left-in-place";
import { rowsAsUser, withinReach } from "@/lib/records/reach";
import { notFound } from "@/lib/records/record";
import { storedKey } from "@/lib/records/stored-key";

interface RecordExport {
  table: string;
  record: Values;
  /** The record is in the bin, or goes with one that is. */
  discarded: boolean;
  /** By resource name. */
  related: Record<string, Exported[]>;
}

/** A row's values by column. One that is still in its table, but discarded, also has `discardedMark`. */
type Exported = Record<string, string | true | null>;

const discardedMark = { "salvage:discarded": true } as const;

interface Found {
  key: string;
  identity: string;
  values: Values;
  discarded: boolean;
}

const mostRows = 100_000;

/** A record, kept or discarded, with every row that refers to it, directly or not, and that `current` may read. */
export async function exportRecord(current: Current, name: string, key: string): Promise<RecordExport> {
  const found = await read(current, "records.export", async (work) => {
    const resource = findResource(current, work.catalog, name, "export");
    const live = await walk(work, resource, key);
    if (live) return live;
    const binned = await binnedAs(work, resource, key);
    if (!binned?.entry) throw notFound(resource);
    if (!binned.own)
      throw new Refusal("conflict", `It went to the bin with ${binned.entry.label}. Export that instead.`);
    return binned.entry.id;
  });
  if (typeof found === "string") return exportEntry(current, found);
  await recordExport(current, name, key);
  return found;
}

/** An entry as it was discarded. Its table need not exist any more. */
export async function exportEntry(current: Current, id: string): Promise<RecordExport> {
  const entry = await readEntry(current, id, { limit: mostRows });
  if (entry.more) throw tooMany();
  const withheld = await read(current, "records.export", async (work) => {
    const own = work.catalog.byName.get(entry.table);
    if (own) requirePermission(current, own, "export");
    return work.catalog.resources.filter((resource) => !may(current, resource, "export")).map(({ name }) => name);
  });
  const unmasked = ({ values }: EntryDetail["record"]): Values =>
    Object.fromEntries(values.filter(({ masked }) => !masked).map(({ name, value }) => [name, value]));
  const related = new Map<string, Exported[]>();
  for (const row of entry.rows) if (!withheld.includes(row.table)) append(related, row.table, unmasked(row));
  await recordExport(current, entry.table, entry.key);
  return { table: entry.table, record: unmasked(entry.record), discarded: true, related: Object.fromEntries(related) };
}

async function walk(work: Work, root: Resource, key: string): Promise<RecordExport | undefined> {
  const [record] = await select(work, refTo(root), hasGivenKey(work.current, refTo(root), [key]));
  if (!record) return undefined;
  const related = new Map<string, Exported[]>();
  const written = new Set([record.identity]);
  const followed = new Set([record.identity]);
  const frontier: [Resource, string[]][] = [[root, [record.key]]];
  const reach = await withinReach(work, exportable(work));

  for (const [resource, keys] of frontier) {
    for (const relation of resource.children) {
      if (!reach.has(relation.child)) continue;
      const child = refTo(relation.child);
      const parent = refTo(resource, "p");
      const refers = all(joins(relation, child, parent), hasKey(parent, keys));
      const found = await select(work, child, sql`exists (select from ${parent.from} where ${refers})`);
      for (const row of found)
        if (!written.has(row.identity) && written.add(row.identity)) append(related, relation.child.name, marked(row));
      if (written.size > mostRows) throw tooMany();
      // A row that would outlive this record only mentions it: what hangs under that row is not this record's.
      if (outlivesParent(relation)) continue;
      const next = found.filter((row) => !followed.has(row.identity) && followed.add(row.identity));
      if (next.length > 0 && relation.child.key.length > 0) frontier.push([relation.child, next.map((row) => row.key)]);
    }
  }
  return { table: root.name, record: record.values, discarded: record.discarded, related: Object.fromEntries(related) };
}

function exportable({ current, catalog }: Work): Resource[] {
  return catalog.resources.filter((resource) => may(current, resource, "export"));
}

async function select(work: Work, ref: Ref, where: SQL): Promise<Found[]> {
  const { current } = work;
  const columns = openColumns(ref.resource);
  const scope = can(current, "bin.read") ? permitted(current, ref, "read") : readable(current, ref);
  const address = sql`concat(${identifier(ref.alias, "tableoid")}, ${identifier(ref.alias, "ctid")})`;
  const place = sql<string | null>`${ref.resource.kind === "view" ? sql`null` : address}`;
  const [first] = ref.resource.key;
  const order = first?.sortable && !first.masked ? sql`order by ${ref.column(first)}` : sql``;
  const statement = query`
    select ${{ key: keyText(ref), place, texts: textsOf(ref, columns), isFlagged: discarded(ref) }}
    from ${ref.from} where ${all(scope, where)} ${order} limit ${integer(mostRows + 1)}`;
  const found = await rowsAsUser(work, statement);
  const keys = found.flatMap(({ key }) => (key === null ? [] : publicKeyOf(ref.resource, key)));
  const left = await leftInPlace(work, ref.resource, keys);
  return found.map(({ key, place, texts, isFlagged }) => {
    const identity = `${ref.resource.id} ${key ?? place ?? JSON.stringify(texts)}`;
    const isDiscarded = isFlagged || (key !== null && left.has(publicKeyOf(ref.resource, key)));
    const values = Object.fromEntries(columns.map(({ name }, at) => [name, texts[at] ?? null]));
    return { key, identity, values, discarded: isDiscarded };
  });
}

function marked({ values, discarded: isDiscarded }: Found): Exported {
  return isDiscarded ? { ...values, ...discardedMark } : values;
}

function recordExport(current: Current, name: string, key: string): Promise<string> {
  return write(current, "records.export", async (change) => {
    const resource = change.catalog.byName.get(name);
    const stored = resource && (await storedKey(change, resource, key));
    const records = resource && recordsWith(resource, typeof stored === "string" ? [stored] : []);
    return change.audit({ action: "exported", resource, records, details: { format: "json", withRelated: true } });
  });
}

function append(related: Map<string, Exported[]>, table: string, values: Exported): void {
  if (!related.get(table)?.push(values)) related.set(table, [values]);
}

function tooMany(): Refusal {
  const advice = "Export those tables one by one, with a filter.";
  return new Refusal("invalid", `It has more than ${mostRows.toLocaleString("en")} related rows. ${advice}`);
}
