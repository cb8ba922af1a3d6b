import { all, identifier, opaque, sql, type SQL } from "@/db";
import { kept } from "@/lib/access/scopes";
import { needsKeptParent, refTo, sameValues, type Ref, type Relation } from "@/lib/catalog";
import { holdsColumns, withTable } from "@/lib/store/groups";
import { hasFlaggedAncestor } from "../put-back/needs";
import { rowsOf, type Returning } from "../put-back/working-copy";

// The ways up multiply with each level, and a flag further above than this is left to the doctor.
const mostLevels = 4;

/**
 * Keeps the returning rows' parents from being discarded until the restore commits, or waits for a discard that is under
 * way. A foreign key does so for a parent that would be deleted, but not for one that would be flagged.
 */
export async function lockParents({ work, items, groups }: Returning): Promise<void> {
  for (const group of withTable(groups, "moved", "flagged")) {
    const { from, where, row } = rowsOf(group, items);
    // Two restores that share a parent would deadlock if their triggers then both updated it.
    const strength = group.resource.triggers.length > 0 ? sql`no key update` : sql`share`;
    const stored = (relation: Relation): boolean => group.state === "flagged" || holdsColumns(group, relation.columns);
    for (const relation of group.resource.parents.filter(stored))
      for (const locking of locksAbove(relation, row, sql`from ${from} where ${where}`, strength, []))
        await work.run(locking);
  }
}

/** A row without a discard column goes with whatever is flagged above it, so the search goes on through it. */
function locksAbove(relation: Relation, child: Ref, children: SQL, strength: SQL, path: Relation[]): SQL[] {
  const { parent: resource, foreignKey } = relation;
  if (!needsKeptParent(relation) || !resource.privileges.select || path.length > mostLevels) return [];
  const parent = refTo(resource, `above_${path.length}`);
  const isParent = sql`exists (select ${children} and ${sameValues(relation, child.column, parent.column)})`;
  // Without `opaque`, stale figures for kept rows could make this join quadratic.
  const parents = sql`from ${parent.from} where ${all(opaque(kept(parent)), isParent)}`;
  const lock = sql`select count(*) from (select ${parents} for ${strength} of ${identifier(parent.alias)}) locked`;

  const unguarded = resource.flag !== null || (!foreignKey && path.length === 0);
  const own = unguarded && resource.privileges.update ? [lock] : [];
  if (resource.flag || !hasFlaggedAncestor(resource)) return own;
  const onward = resource.parents.filter((each) => each !== relation && !path.includes(each));
  return [...own, ...onward.flatMap((each) => locksAbove(each, parent, parents, strength, [...path, relation]))];
}
