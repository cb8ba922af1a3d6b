import { aliased, assignments, countRows, query, sql, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import { counted, withArticle } from "@/lib/catalog/words";
import type { Scratch } from "@/lib/door/statements";
import { conflict, namedRecord, quoted, type Conflict, type NamedRecord } from "@/lib/engine/conflicts";
import { entryOf } from "@/lib/store/conditions";
import type { Needs } from "../put-back/needs";
import { isAmongItems, isOwnRecord, type Returning } from "../put-back/working-copy";
import { failRestoring, type Restoring } from "./restoring";

// Some rows cannot return now: their parent stays in the bin, or they are orphans that were left behind. Whatever needs
// such a row cannot return either. If that reaches an entry's own record, the entry fails. Otherwise the entry returns
// without those rows, and they join the entry that they wait for.

type Blocked = Scratch<{ id: string }>;

export async function handleWaiting(restoring: Restoring, found: Needs): Promise<void> {
  const { work, items } = restoring;
  const { needs } = found;
  // The items whose parent stays in the bin, and the orphans that were left behind, each with the entry that it joins.
  const waitingDirectly = sql`
    select ${needs.id}, ${entryOf(item)} from ${needs} join ${item} on ${item.id} = ${needs.parent}
    where not ${isAmongItems(items, needs.parent)} and ${isAmongItems(items, needs.id)}
    union
    select ${items.id}, ${items.id} from ${items} where ${items.waitsFor} = ${items.id}`;
  if (!(await work.exists(waitingDirectly))) return;

  await failRestoring(restoring, [
    blockedRecords(restoring, found, await findBlocked(restoring, found, waitingDirectly)),
  ]);
  // OFFSET 0 keeps each level an index lookup, where a hash join would read all the needs once for every level.
  await work.run(sql`
    with recursive waiting(id, target) as (
      (${waitingDirectly})
      union
      select child.id, waiting.target from waiting
      cross join lateral (select ${needs.id} from ${needs} where ${needs.parent} = waiting.id offset 0) child
    )
    update ${items} set ${assignments(items, { waitsFor: sql`destination.target` })}
    from (select distinct on (id) id, target from waiting order by id, target = id desc, target desc) destination
    where ${items.id} = destination.id`);
}

/** The items that wait directly, all that needs one of these, and the whole of each entry whose own record is among them. */
async function findBlocked({ work, items }: Restoring, { needs }: Needs, waitingDirectly: SQL): Promise<Blocked> {
  const edges = await work.scratch(query`
    select ${{ parent: needs.parent, id: needs.id }} from ${needs} where ${needs.parent} is not null
    union all select ${items.entry}, ${items.id} from ${items} where not ${isOwnRecord(items)}`);
  await edges.addIndex(edges.parent);
  // OFFSET 0 keeps each level an index lookup, where a hash join would read all the edges once for every level.
  return work.scratch(query`
    with recursive blocked(id) as (
      select id from (${waitingDirectly}) direct(id, target)
      union
      select child.id from blocked
      cross join lateral (select ${edges.id} from ${edges} where ${edges.parent} = blocked.id offset 0) child
    )
    select ${{ id: sql<string>`id` }} from blocked`);
}

/** The entries whose own record is blocked, each with one need that leads to another entry, its `holder`. */
function blockedRecords({ items, scope, request }: Restoring, { needs, links }: Needs, blocked: Blocked): Conflict {
  const own = sql<boolean>`${needs.id} = ${needs.entry}`;
  const why = query`
    select distinct on (${needs.entry}) ${{ entry: needs.entry, own, link: needs.link, holder: entryOf(item) }}
    from ${needs} join ${item} on ${item.id} = ${needs.parent}
    where ${entryOf(item)} <> ${needs.entry}
      and (exists (select from ${blocked} where ${blocked.id} = ${needs.parent})
        or not ${isAmongItems(items, needs.parent)})
    order by ${needs.entry}, ${own} desc`.named("why");
  const named = sql<NamedRecord | null>`case when ${scope} then ${namedRecord(entry, entry.id)} end`;
  const failing = query`
    select ${{ entry: items.entry, own: why.own, link: why.link, inBin: sql<boolean>`${entry.id} is not null`, named }}
    from ${blocked} join ${items} on ${items.id} = ${blocked.id} and ${isOwnRecord(items)}
    left join ${why} on ${why.entry} = ${items.entry} left join ${entry} on ${entry.id} = ${why.holder}`;

  return conflict(failing, (facts, obstacle) => {
    if (!facts.inBin)
      return { code: "parent-gone", reason: "It depends on related rows whose parent was purged or deleted." };
    const parent = facts.link === null ? undefined : links[facts.link]?.relation.parent;
    const holder = obstacle ? quoted(obstacle) : "a record that you cannot restore";
    const problem = !parent
      ? `It was later moved to the bin with ${holder}.`
      : obstacle?.table === parent.name && facts.own
        ? `Its ${parent.noun.one} ${holder} is in the bin.`
        : `It needs ${withArticle(parent.noun.one)} that is in the bin with ${holder}.`;
    const first = request.withParents
      ? "That must return first."
      : "Restore that first, or restore this with its parents.";
    const advice = obstacle ? first : "Ask a manager or an admin to restore it.";
    return { code: "parent-in-bin", reason: `${problem} ${advice}`, obstacle };
  });
}

export async function waitingNotes({ work, items }: Returning): Promise<string[]> {
  const orphan = aliased(items, "orphan");
  const { staying, stranded } = await work.row(query`
    select ${{ staying: countRows, stranded: sql<number>`count(${orphan.id})::int` }}
    from ${items} left join ${orphan} on ${orphan.id} = ${items.waitsFor}
    where ${items.waitsFor} is not null and ${items.state} in ('moved', 'flagged')`);
  const some = (count: number, one: string, many: string, rest: string = ""): string[] =>
    count > 0 ? [`${counted(count, "related row")} ${count === 1 ? one : many} ${rest}.`] : [];
  return [
    ...some(staying - stranded, "also needs", "also need", "another record in the bin, and will return with it"),
    ...some(stranded, "stays in the bin, because its", "stay in the bin, because their", "other parent is gone"),
  ];
}
