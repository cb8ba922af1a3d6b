import { all, any, blank, identifier, list, query, sql, textArray, type SQL } from "@/db";
import { can } from "@/lib/access/operations";
import { ownedBy, writable } from "@/lib/access/scopes";
import { differsIn, imageOf, journalUpdates, mayChange, startOfWrite } from "@/lib/capture/snapshots";
import type { Image, Pair } from "@/lib/capture/snapshots";
import { matchesKey, refTo, type Column, type Ref } from "@/lib/catalog";
import { Refusal } from "@/lib/core/refusal";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { countsOfEach } from "@/lib/engine/verify";
import { assigned, type Edit } from "./assignments";
import { belongingColumns } from "./columns";
import { explained, onFields } from "./violations";
import { checkWritten, crossesTenants, type Sides } from "./written";

// An edit of any number of rows, whose values stay in the database. A form, a bulk edit and an import all go this way.

/** The rows as they were, and those of them that the edit changed. An import fills them anew for each of its parts. */
export interface Images {
  was: Scratch<Image>;
  changed: Scratch<Pair & { formerTenant: string | null }>;
  used?: boolean;
}

export async function imageTables(work: Work): Promise<Images> {
  const texts = sql<Image["texts"]>`null::text[] collate "C"`;
  const image = { key: sql<string>`${blank.key}`, title: blank.key, tenant: blank.key, texts };
  return {
    was: await work.emptyScratch(image),
    changed: await work.emptyScratch({ ...image, was: texts, formerKey: image.key, formerTenant: blank.key }),
  };
}

/** Locks those of the chosen records that the user may change, and notes what they hold. */
export async function lockImages(
  work: Work,
  edit: Edit,
  images: Images,
  chosen: (ref: Ref) => SQL | undefined,
): Promise<void> {
  const { was, changed } = images;
  if (images.used) await work.run(sql`truncate ${was.source}, ${changed.source}`);
  images.used = true;
  was.size = changed.size = 0;
  const ref = refTo(edit.resource);
  const rows = query`select ${imageOf(ref, columnsToRead(edit))} from ${ref.from}
    where ${all(writable(work.current, ref), chosen(ref))} for no key update`;
  await was.add(rows, work.asUser);
}

/** The config's `validate` is given the whole record. */
function columnsToRead({ resource, assignments }: Edit): Column[] {
  return resource.config.validate ? resource.columns : mayChange(resource, [...assignments.keys()]);
}

/** Writes the rows of `lockImages`, checks them, and journals those that changed. */
export async function rewrite(work: Work, edit: Edit, batch: string, { was, changed }: Images): Promise<void> {
  const { resource, assignments } = edit;
  if (was.size === 0 || assignments.size === 0) return;
  const ref = refTo(resource);
  const among = (rows: SQL & { key: SQL }) => (row: Ref) =>
    sql`exists (select from ${rows} where ${matchesKey(row, rows.key)})`;
  await requireOwnerToHandOver(work, edit, among(was));

  const sets = [...assignments].map(([to, value]) => sql`${identifier(to.name)} = ${assigned(work, to, value)}`);
  const since = await startOfWrite(work, resource);
  const count = await explained(work, { ...edit, base: { where: among(was), replaced: true } }, () =>
    work.run(sql`update ${ref.from} set ${list(sets)} where ${among(was)(ref)}`),
  );

  const columns = columnsToRead(edit);
  const sides = { ...imageOf(ref, columns), was: was.texts, formerKey: was.key, formerTenant: was.tenant };
  const found = await changed.add(
    query`select ${sides} from ${was} join ${ref.from} on ${matchesKey(ref, was.key)}`,
    work.asUser,
  );
  if (count !== was.size || found !== was.size)
    throw new Refusal(
      "conflict",
      `A trigger, rule or policy of "${resource.name}" stopped the change, so nothing was saved.`,
    );

  // A masked value that was written always counts as changed: "unchanged" would confirm a guess.
  const wrote = (column: Column): SQL | undefined => {
    if (!assignments.has(column)) return undefined;
    const isSecret = column.masked && work.current.user !== null;
    const notSpared = sql`${changed.key} <> all(${textArray(edit.spares?.(column) ?? [])})`;
    return any(differsIn(changed, resource, column), isSecret ? notSpared : undefined);
  };
  await journalUpdates(work, changed, { batch, resource, columns, since, wrote });
  const written = [...assignments.keys()];
  changed.size -= await work.run(sql`delete from ${changed} where not ${any(...written.map(wrote))}`);
  if (changed.size === 0) return;

  const moved = sql`${changed.formerTenant} is distinct from ${changed.tenant}`;
  const conditions = [sql`${moved} and ${changed.formerTenant} is not null`, moved, ...written.map(wrote)];
  const some = conditions.map((condition) => sql`select from ${changed} where ${condition} limit 1`);
  const [crossed, placed, ...differing] = (await work.row(query`select ${{ counts: countsOfEach(some) }}`)).counts;
  if (crossed) throw crossesTenants(resource);
  // A row that had no tenant and is given one must not keep links into another.
  const checked = placed ? resource.columns : written.filter((_, index) => differing[index]);
  await checkWritten(work, resource, { which: among(changed), changed: checked, values: () => sidesOf(work, changed) });
}

async function* sidesOf(work: Work, changed: Images["changed"]): AsyncGenerator<Sides> {
  const sides = { texts: sql`to_json(${changed.texts})`, was: sql`to_json(${changed.was})` };
  await work.run(sql`declare changed_rows no scroll cursor for ${query`select ${sides} from ${changed}`}`);
  for (let rows: Sides[]; (rows = await work.rows(sql<Sides>`fetch 1000 from changed_rows`)).length > 0;) yield* rows;
  await work.run(sql`close changed_rows`);
}

/** Someone with whom a record is merely shared may not make it their own. */
async function requireOwnerToHandOver(
  work: Work,
  { resource, assignments }: Edit,
  which: (ref: Ref) => SQL,
): Promise<void> {
  const touched = belongingColumns(resource.owner).filter((column) => assignments.has(column));
  if (touched.length === 0 || can(work.current, "reach.others")) return;
  const ref = refTo(resource);
  const shared = sql`select from ${ref.from} where ${which(ref)} and (${ownedBy(work.current, ref)}) is not true`;
  if (!(await work.asUser(() => work.exists(shared)))) return;
  throw onFields(touched, `This ${resource.noun.one} is only shared with you, so you cannot change whose it is.`);
}
