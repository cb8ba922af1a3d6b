import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, integer, opaque, textArray } from "@/db/sql";
import { discarded, permitted, writable } from "@/lib/access/scopes";
import { couldBeKey, hasKey, hasSecretKey, keyText, matchesKey, publicKey, titleText } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import { counted, labelOf } from "@/lib/catalog/words";
import { fill, scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import type { Failures } from "@/lib/engine/failures";
import type { DiscardRequest, Failure } from "@/lib/engine/outcome";
import { carriedFrom } from "../plan/tables";
import { lockClause, type Plan } from "../plan/walk";
import { entryScope } from "../select/selection";

/** The selected records that the user may discard, locked, each with the id that its entry will have. */
export async function selectRecords(
  work: Work,
  resource: Resource,
  request: DiscardRequest,
  how: Pick<Plan, "mode" | "locking">,
): Promise<OldScratch> {
  const { keys, matching } = request;
  const ref = refTo(resource);
  const selected = keys || matching ? all(keys && hasKey(ref, keys), matching?.(ref)) : sql`false`;
  const columns = sql`${integer(resource.id)} as table_id, ${keyText(ref)} as key, ${titleText(ref)} as label, ${carriedFrom(ref)}`;
  const allowed = writable(work.current, ref);
  const found = sql`select ${columns} from ${ref.from} where ${all(keys ? opaque(allowed) : allowed, selected)} ${lockClause(how, ref)}`;
  // A preview spends no ids.
  const id = how.locking ? sql`nextval('salvage.items_id_seq')` : sql`row_number() over ()`;
  if (!work.current.user?.databaseRole) return scratch(work, sql`select ${id} as entry, f.* from (${found}) f`);

  const seen = await scratch(work, sql`select ${columns} from ${ref.from} limit 0`);
  await fill(work, seen, found, { asUser: true });
  return scratch(work, sql`select ${id} as entry, f.* from ${seen.name} f`);
}

/** Accounts for the given keys that were not selected. Gives a note if some are in the bin already. */
export async function explainMissing(
  work: Work,
  resource: Resource,
  { keys = [], matching }: DiscardRequest,
  chosen: OldScratch,
  failures: Failures,
): Promise<string[]> {
  const given = new Set(keys);
  if (given.size <= chosen.count) return [];
  const secret = hasSecretKey(resource);
  const possible = textArray([...given].filter((key) => (secret ? !key.includes("\0") : couldBeKey(resource, key))));
  const ref = refTo(resource);
  const isGiven = (key: ReturnType<typeof sql>): ReturnType<typeof sql> =>
    secret ? sql`g.key in (${key}, ${publicKey(resource, key)})` : sql`g.key = ${key}`;

  const present = await work.asUser(() =>
    rows<{ key: string; title: string | null; discarded: boolean; allowed: boolean }>(
      work.tx,
      sql`select g.key, ${titleText(ref)} as title, ${discarded(ref)} as discarded,
          ${all(permitted(work.current, ref, "write"))} is true as allowed
        from unnest(${possible}) g(key) join ${ref.from} on ${secret ? isGiven(keyText(ref)) : matchesKey(ref, sql`g.key`)}
        where ${all(permitted(work.current, ref, "read"))}`,
    ),
  );
  const moved = await rows<{ key: string }>(
    work.tx,
    sql`select distinct g.key from unnest(${possible}) g(key)
      join salvage.items i on i.table_id = ${integer(resource.id)} and i.state = 'moved' and ${isGiven(sql`i.key`)}
      join salvage.items e on e.id = coalesce(i.entry_id, i.id) where ${await entryScope(work, "restore")}`,
  );

  const [byKey, inBin] = [new Map(present.map((row) => [row.key, row])), new Set(moved.map(({ key }) => key))];
  const failed: Failure[] = [];
  let already = 0;
  for (const key of given) {
    const row = byKey.get(key);
    const label = labelOf(resource, row?.title ?? null, key);
    if (row ? row.discarded : inBin.has(key)) already++;
    else if (row && !row.allowed) {
      failed.push({ record: key, label, code: "forbidden", reason: "You may read this record, but not discard it." });
    } else if (!row && !matching) {
      failed.push({ record: key, label, code: "not-found", reason: `There is no ${resource.noun.one} with this key.` });
    }
  }
  failures.add(failed);
  return already > 0
    ? [`${counted(already, resource.noun)} ${already === 1 ? "was" : "were"} already in the bin.`]
    : [];
}
