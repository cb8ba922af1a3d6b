import { sql, type SQL } from "drizzle-orm";
import { firesOn } from "@/lib/catalog/triggers";
import type { Relation } from "@/lib/catalog/types";

// One transaction can delete a record, give its key to another, and delete that one too. Here `t` is a caught row, and
// `p` a caught row of the same transaction with the key that `t` refers to.

const sentTogether = sql`p.sent_at is not distinct from t.sent_at`;

/** A cascade is over when its statement ends, so a row that outlived it belongs to a later holder of the key. */
export function mayBeOwnParent(relation: Relation): SQL {
  return databaseActs(relation) ? sql`(p.moment >= t.moment or ${sentTogether})` : sql`true`;
}

/** Lowest for the row's own parent: the one whose delete took it along, or else the next to go, or else the last. */
export function distanceToParent(relation: Relation): SQL {
  const tookAlong = databaseActs(relation) || firesOn(relation.parent, "delete") ? sentTogether : sql`false`;
  return sql`array[
    case when p.moment = t.moment or (p.moment < t.moment and ${tookAlong}) then 0 when p.moment > t.moment then 1 else 2 end,
    abs(p.moment - t.moment)]`;
}

function databaseActs({ foreignKey }: Relation): boolean {
  return foreignKey !== null && !["no action", "restrict"].includes(foreignKey.onDelete);
}
