import type { Column, Resource, Trigger } from "./types";
import { listed, wordsOf } from "./words";

type Event = Trigger["events"][number];

/** What an action does to each table. */
export type TriggerEvents = (readonly [Resource, Event])[];

/** One of the owner's triggers or rules runs. */
export function firesOn(resource: Resource, event: Event): boolean {
  return resource.triggers.some(({ events }) => events.includes(event));
}

export function anyFires(events: TriggerEvents): boolean {
  return events.some(([resource, event]) => firesOn(resource, event));
}

/** One warning that names the triggers which will run, or none. */
export function triggerWarnings(events: TriggerEvents, when: string): string[] {
  const names = new Map<Resource, Set<string>>();
  for (const [resource, event] of events) {
    for (const { name } of resource.triggers.filter((trigger) => trigger.events.includes(event)))
      names.set(resource, (names.get(resource) ?? new Set<string>()).add(name));
  }
  if (names.size === 0) return [];
  const byTable = [...names].map(([resource, fired]) => `${listed([...fired])} on ${resource.name}`);
  const single = [...names.values()].flatMap((fired) => [...fired]).length === 1;
  return [
    `The ${single ? "trigger" : "triggers"} ${byTable.join(", and ")} will run ${when}, ` +
      `unless Salvage must switch ${single ? "it" : "them"} off. ` +
      `What ${single ? "it changes" : "they change"} in other records stays.`,
  ];
}

const changeWords = /^(updated?|updatedat|modified|modification|changed?|touched|edited|mtime|lastmodified)$/;
const fillerWords = /^(at|on|last|date|time|timestamp|datetime|ts|dt|utc|row|record|sys|when|write)$/;

/** It tells when its row last changed, as `updated_at` does and `password_changed_at` does not. */
export function isLastChanged({ name, kind }: Column): boolean {
  const telling = wordsOf(name).filter((word) => !fillerWords.test(word));
  const named = name === "write_date" || (telling.length === 1 && changeWords.test(telling[0] ?? ""));
  return named && (kind === "date" || kind.startsWith("timestamp"));
}

/**
 * The columns that must not change when Salvage writes `own` in a row that stays in its table. A counter for optimistic
 * locking is left out: the row did change, and the app must see that.
 */
export function columnsToKeep(resource: Resource, own: Column[]): Column[] {
  if (resource.key.length === 0) return [];
  const isVersion = ({ name, kind }: Column): boolean =>
    kind === "integer" && /^((lock|row) )?(version|revision)$/.test(wordsOf(name).join(" "));
  return resource.columns.filter(
    (column) =>
      !(own.includes(column) || resource.key.includes(column) || column.generated) &&
      !(isLastChanged(column) || isVersion(column)),
  );
}

/** The same, if the table has a trigger that could change them, and otherwise none. */
export function watchedColumns(resource: Resource, own: Column[]): Column[] {
  return rewritesOnUpdate(resource) ? columnsToKeep(resource, own) : [];
}

export function rewritesOnUpdate({ triggers }: Resource): boolean {
  return triggers.some(({ events, rewrites }) => rewrites && events.includes("update"));
}
