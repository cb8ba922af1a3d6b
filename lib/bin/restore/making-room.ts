import { firesOn, type Index } from "@/lib/catalog";
import { live } from "@/lib/store/groups";
import type { Returning } from "../put-back/working-copy";
import { mentions, readDefinitions, updatesRows } from "../triggers/definitions";

/**
 * The unique indexes in which a trigger may move other rows aside, as for the places in a list. A value that is taken
 * there now says nothing about the restore, so only trying it can tell.
 */
export async function indexesThatMakeRoom({ work, groups }: Returning): Promise<Index[]> {
  const resources = live(groups, "moved")
    .map(({ resource }) => resource)
    .filter((resource) => firesOn(resource, "insert") && resource.indexes.some(({ primary }) => !primary));
  if (resources.length === 0) return [];
  const triggers = await readDefinitions(work, [...new Set(resources)]);
  return triggers
    .filter((trigger) => trigger.on.insert && updatesRows(trigger) && mentions(trigger, trigger.resource.tableName))
    .flatMap((trigger) =>
      trigger.resource.indexes.filter(
        (index) => !index.primary && index.mentions.some((column) => mentions(trigger, column)),
      ),
    );
}
