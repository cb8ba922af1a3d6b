import { sql, type SQL } from "@/db";
import { item } from "@/db/handles";
import { ancestorsOf, descendantsOf, firesOn, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { groupsOf, resourcesOf, withTable } from "@/lib/store/groups";
import { addsTo, readDefinitions } from "../triggers/definitions";

/**
 * The tables under some parents in which triggers keep figures about their other children, as `post_stats` counts a
 * post's comments. Such a row must return with its parent: by itself it would come back counting children that are
 * still in the bin, and miss those that are back.
 */
export async function tablesOfTotals(work: Work, parents: SQL & { id: SQL }): Promise<Resource[]> {
  const groups = await groupsOf(work, item, sql`${item.id} in (select ${parents.id} from ${parents})`);
  const below = descendantsOf(resourcesOf(withTable(groups, "moved")));
  const firing = below.filter((resource) => firesOn(resource, "insert"));
  if (firing.length === 0) return [];
  const triggers = await readDefinitions(work, firing);
  return below.filter((table) =>
    triggers.some((each) => addsTo(each, table) && ![each.resource, ...ancestorsOf(each.resource)].includes(table)),
  );
}
