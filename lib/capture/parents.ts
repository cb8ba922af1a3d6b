import { aliased, all, blank, bool, query, sql, type Rows, type SQL } from "@/db";
import { databaseActs, firesOn, outlivesParent, type Relation } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { copiesOfTable, withTable, type Group } from "@/lib/store/groups";
import { storedRefers } from "@/lib/store/values";
import type { Edges } from "./forest";
import type { CaughtRow } from "./unpack";

export interface Caught {
  caught: Rows<CaughtRow>;
  groups: Group[];
}

/** The pairs of caught rows in which a row of one group refers to a row that was deleted in the same batch. */
export interface Pairs {
  /** From FROM onwards, ending in a condition. The child is `caught` itself. */
  from: SQL;
  parent: Rows<CaughtRow>;
  /**
   * One transaction can delete a record, give its key to another, and delete that one too. This is lowest for the row's
   * own parent: the one whose delete took it along, or else the next to go, or else the last.
   */
  distance: SQL;
}

export function pairsWithParents({ caught, groups }: Caught, children: Group, relation: Relation): Pairs[] {
  const parent = aliased(caught, "parent");
  // Release 0.1.0 stored no such time. An upgrade can replace its function between two captures of one statement.
  const sentTogether = sql`(${parent.sentAt} = ${caught.sentAt}) is not false`;
  // A cascade is over when its statement ends, so a row that outlived it belongs to a later holder of the key.
  const inTime = databaseActs(relation) ? sql`${parent.moment} >= ${caught.moment} or ${sentTogether}` : undefined;
  const tookAlong = databaseActs(relation) || firesOn(relation.parent, "delete") ? sentTogether : sql`false`;
  const later = sql`(${parent.moment} - ${caught.moment})`;
  const distance = sql`array[
    case when ${later} = 0 or (${later} < 0 and ${tookAlong}) then 0 when ${later} > 0 then 1 else 2 end, abs(${later})]`;

  return copiesOfTable(groups, relation.parent).map((parents) => {
    const refers = storedRefers(relation, [children, caught], [parents, parent]);
    const from = sql`from ${caught}, ${parent} where ${parent.batchId} = ${caught.batchId} and ${all(refers, inTime)}`;
    return { from, parent, distance };
  });
}

/** The one parent that each deleted row goes with, if it has any: by a cascade if it can, and else by a `block`. */
export async function chooseParents(work: Work, { caught, groups }: Caught): Promise<Edges> {
  const ranks = { cascades: blank.boolean, relation: blank.key, distance: sql`null::int[]` };
  const links = await work.emptyScratch({ id: blank.id, parent: blank.id, ...ranks });
  for (const children of withTable(groups, "moved")) {
    for (const relation of children.resource.parents.filter((each) => !outlivesParent(each))) {
      const by = { cascades: bool(relation.rule === "cascade"), relation: sql`${relation.name}::text` };
      for (const { from, parent, distance } of pairsWithParents({ caught, groups }, children, relation)) {
        await links.add(query`select ${{ id: caught.id, parent: parent.id, ...by, distance }}
          ${from} and ${caught.id} <> ${parent.id}`);
      }
    }
  }
  const nearest = query`select distinct on (${links.id}, ${links.relation}) ${links.fields} from ${links}
    order by ${links.id}, ${links.relation}, ${links.distance}, ${links.parent}`.named("nearest");
  return work.scratch(query`select distinct on (${nearest.id}) ${{ id: nearest.id, parent: nearest.parent }}
    from ${nearest} order by ${nearest.id}, ${nearest.cascades} desc, ${nearest.parent}`);
}
