import { all, idArray, query, sql, textArray } from "@/db";
import { entry } from "@/db/handles";
import type { EventAction, events } from "@/db/schema";
import { can } from "@/lib/access/operations";
import { isWithheld, may } from "@/lib/access/permissions";
import { isVisible } from "@/lib/access/resources";
import { entryScope } from "@/lib/bin/select/scope";
import type { Resource } from "@/lib/catalog";
import { capitalised, labelOf, nounOf, phrase } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import type { NamedKey } from "@/lib/journal/events";
import { keysAreOpen } from "@/lib/journal/naming";
import { readShapes, type StoredValues } from "@/lib/journal/values";
import { ofTables } from "@/lib/store/conditions";
import { addLinks, differencesOf, type Difference } from "./differences";
import { openTitles, type StoredTitle } from "./titles";

export interface ActivityEvent {
  id: string;
  at: string;
  action: EventAction;
  /** What the user chose, where that says more than `action`. */
  via: { kind: "custom action" | "transition"; label: string } | { kind: "revert" } | null;
  actor: string;
  reason: string | null;
  batch: string | null;
  /** The batch of a new record, an edit or an import. */
  valuesBatch: string | null;
  /** `name` is null when the resource has no page for this user. */
  resource: { name: string | null; noun: Resource["noun"] } | null;
  records: number;
  /** The record, when there is just one and it can be named. */
  record: { key: string; label: string } | null;
  /** In a record's history: it was only reached as a related row. */
  indirect: boolean;
  /** Of the one record; or, in a bulk edit, what all were given. */
  differences: Difference[];
  revertible: boolean;
  /** It made a batch of which the user can still restore something. */
  undoable: boolean;
  details: { label: string; text: string }[];
}

type StoredFacts = Omit<typeof events.$inferSelect, "actorId" | "tenantId" | "batchId" | "valuesBatchId">;

export interface StoredEvent extends StoredFacts, Pick<ActivityEvent, "batch" | "valuesBatch" | "records"> {
  table: string | null;
  firstKey: string | null;
  /** Each has at most one: of the record whose history this is, or else of the first. */
  titles: NamedKey[];
  values: StoredValues[];
}

/** Events as people read them. Today's masks apply, whatever was masked when an event was written. */
export async function describeEvents(
  work: Work,
  stored: StoredEvent[],
  historyOf?: Resource,
): Promise<ActivityEvent[]> {
  const { current, catalog } = work;
  const undoable = await undoableEvents(work, stored);
  const shapeIds = stored.flatMap(({ values }) => values.map(({ shapeId }) => shapeId));
  const shapes = await readShapes(work.tx, catalog, shapeIds);
  const titles: (StoredTitle & { record: { label: string } })[] = [];
  const described = stored.map((event): ActivityEvent => {
    const { id, at, action, actor, reason, batch, valuesBatch, records, naming } = event;
    const resource = catalog.byId.get(event.tableId ?? -1);
    const shown = resource && isVisible(current, resource) ? resource : undefined;
    const [named] = event.titles;
    const key = named?.key ?? event.firstKey;
    const single = records === 1 || historyOf !== undefined;
    const [values] = event.values;
    const shape = shown && shapes.find(({ id }) => id === values?.shapeId);
    const told = values && (single ? values : { ...values, before: null });
    const differences = shape && told ? differencesOf(current, shape, told, { onlyWritten: true }) : [];
    const editable = differences.length > 0 && differences.every(({ field }) => !field.masked && !field.locked.update);
    const nameable = shown && !historyOf && records === 1 && key !== null && keysAreOpen(shown, naming);
    const record = nameable ? { key, label: labelOf(shown, null, key) } : null;
    if (nameable && record && named?.label) titles.push({ resource: shown, key, title: named.label, naming, record });
    return {
      ...{ id, at, action, actor, reason, batch, valuesBatch, records, differences },
      resource:
        event.table === null ? null : { name: shown?.name ?? null, noun: resource?.noun ?? nounOf(event.table) },
      record,
      via: viaOf(event),
      // An event about the entries of several tables has no table of its own.
      indirect: historyOf !== undefined && event.tableId !== null && historyOf !== resource,
      revertible: single && action === "updated" && editable && shown !== undefined && may(current, shown, "edit"),
      undoable: undoable.has(id),
      details: detailsOf(event, can(current, "reach.internals")),
    };
  });
  for (const { record, title } of await openTitles(work, titles)) record.label = title;
  await addLinks(work, described);
  return described;
}

async function undoableEvents(work: Work, events: StoredEvent[]): Promise<Set<string>> {
  const discards = events.filter(({ action, batch }) => batch && ["discarded", "captured"].includes(action));
  if (discards.length === 0) return new Set();
  const batches = idArray(discards.flatMap(({ batch }) => batch ?? []));
  const withheld = work.catalog.resources.filter((resource) => isWithheld(work.current, resource, "discard"));
  const restorable = all(
    await entryScope(work, "restore"),
    withheld.length > 0 ? sql`not ${ofTables(entry, withheld)}` : undefined,
  );
  const found = await work.rows(query`select ${{ id: sql<string>`discard.id` }}
    from unnest(${textArray(discards.map(({ id }) => id))}, ${batches}) discard(id, batch)
    cross join lateral (select from ${entry} where ${entry.batchId} = discard.batch and ${restorable} limit 1) one`);
  return new Set(found.map(({ id }) => id));
}

function viaOf({ action, details }: StoredEvent): ActivityEvent["via"] {
  if (action === "ran an action") return { kind: "custom action", label: String(details.name) };
  if (details.transition) return { kind: "transition", label: String(details.transition) };
  return details.revertsEvent ? { kind: "revert" } : null;
}

/** Counts by table stay out, because they can name tables that the reader does not know of. */
function detailsOf(stored: StoredEvent, withOrigin: boolean): ActivityEvent["details"] {
  const { details, ipAddress, userAgent, requestId } = stored;
  const origin = withOrigin ? { ipAddress, browser: userAgent, requestId } : {};
  return Object.entries({ ...details, ...origin })
    .filter(([name, value]) => name !== "records" && value !== null && typeof value !== "object")
    .map(([name, value]) => ({ label: capitalised(phrase(name)), text: String(value) }));
}
