import { all, assignments, integer, list, query, sql, updateIn } from "@/db";
import { columnsToCut, outlivesParent, type Relation } from "@/lib/catalog";
import { withArticle } from "@/lib/catalog/words";
import { conflict, type Explanation } from "@/lib/engine/conflicts";
import { assignStored } from "@/lib/store/values";
import type { Needs } from "../put-back/needs";
import { failRestoring, type Restoring } from "./restoring";

/** Rows whose parent is gone for good fail their entry. With `leaveBehind` they lose the link, or else stay in the bin. */
export async function handleOrphans(restoring: Restoring, { needs, links }: Needs): Promise<void> {
  const { work, items, request } = restoring;
  const isGone = sql`${needs.parent} is null`;
  const orphaned = await work.rows(query`select distinct ${{ link: needs.link }} from ${needs} where ${isGone}`);
  for (const [link, { group, relation }] of links.entries()) {
    if (!orphaned.some((each) => each.link === link)) continue;
    const isOrphan = sql`${needs.link} = ${integer(link)} and ${isGone}`;
    const ofOrphans = sql`${items.id} in (select ${needs.id} from ${needs} where ${isOrphan})`;
    const cuttable = outlivesParent(relation) ? columnsToCut(relation).filter((column) => column.nullable) : [];

    if (group.state === "cut") {
      await work.run(updateIn(items, { linkHandled: true }, ofOrphans));
    } else if (request.leaveBehind && cuttable.length > 0) {
      const emptied = list(cuttable.map((column) => assignStored(group, column, sql`null`)));
      await work.run(sql`update ${items} set ${emptied}, ${assignments(items, { cutTo: null })} where ${ofOrphans}`);
    } else {
      const own = sql<boolean>`${needs.id} = ${needs.entry}`;
      const failing = query`select ${{ entry: needs.entry, own }} from ${needs}
        where ${all(isOrphan, request.leaveBehind ? own : undefined)}`;
      const orphans = conflict(failing, (facts) => explainOrphan(relation, facts.own, cuttable.length > 0));
      await failRestoring(restoring, [orphans]);
      await work.run(updateIn(items, { waitsFor: items.id }, ofOrphans));
    }
  }
}

function explainOrphan(relation: Relation, own: boolean, cuttable: boolean): Explanation {
  const children = relation.child.noun.many;
  const parent = relation.parent.noun.one;
  if (cuttable) {
    const reason = `${own ? "It refers" : `Related ${children} refer`} to ${withArticle(parent)} that no longer exists, or whose key may have changed. You can restore without that link.`;
    return { code: "orphans", reason };
  }
  if (own) {
    const reason = `Its ${parent} was purged or deleted, or its key may have changed. It can return only if ${withArticle(parent)} with the same key exists again.`;
    return { code: "parent-gone", reason };
  }
  const reason = `Some related ${children} cannot return, because their ${parent} was purged or deleted, or its key may have changed. You can restore the rest and leave those in the bin.`;
  return { code: "orphans", reason };
}
