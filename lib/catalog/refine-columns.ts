import { configMistake, suggestion } from "@/lib/config/mistakes";
import { configuredColumn, type Configured } from "./configured";
import { configuredFlag } from "./flags";
import { setTitles } from "./guesses";
import type { Column } from "./types";

// What a config says of a resource's own columns.

export function refineColumns({ resource, config, place }: Configured): void {
  for (const [name, settings] of Object.entries(config.columns ?? {})) {
    const column = configuredColumn(resource, name, `${place}.columns`);
    column.label = settings?.label ?? column.label;
    column.hidden = settings?.hidden ?? column.hidden;
    column.readOnly = settings?.readOnly ?? false;
    column.money = settings?.money ?? false;
    column.masked = settings?.masked ?? column.masked;
    column.counter = settings?.counter ?? false;
    column.ignoreChanges = settings?.ignoreChanges ?? false;
    if (column.counter && column.kind !== "integer" && column.kind !== "decimal")
      throw configMistake(
        `${place}.columns.${name}.counter`,
        `A counter is a number, and "${name}" is ${column.type}.`,
      );
    if ((column.counter || column.ignoreChanges) && resource.key.includes(column))
      throw configMistake(`${place}.columns.${name}`, `"${name}" is the key, by which the journal knows a record.`);
  }
}

export function refineFlag({ resource, config, place }: Configured): void {
  const given = config.discardColumn;
  if (given === false) resource.flag = null;
  else if (given) {
    const at = `${place}.discardColumn`;
    const column = configuredColumn(resource, typeof given === "string" ? given : given.name, at);
    if (typeof given === "object" && resource.key.includes(column))
      throw configMistake(at, `"${column.name}" is part of the key.`);
    resource.flag = configuredFlag(column, given, at);
  }
  if (config.discardedBy) {
    resource.discardedBy = configuredColumn(resource, config.discardedBy, `${place}.discardedBy`);
    if (!resource.flag) {
      throw configMistake(`${place}.discardedBy`, `"${resource.name}" has no discard column, so its rows are moved.`);
    }
  }
}

export function refineWorkflow({ resource, config: { workflow }, place }: Configured): void {
  if (!workflow) return;
  resource.stateColumn = configuredColumn(resource, workflow.column, `${place}.workflow.column`);
  const known = resource.stateColumn.enumValues;
  const states = [workflow.initial, ...workflow.transitions.flatMap(({ from, to }) => [from, to].flat())];
  const unknown = known && states.find((state) => typeof state === "string" && !known.includes(state));
  if (unknown) throw configMistake(`${place}.workflow`, `There is no state "${unknown}".${suggestion(unknown, known)}`);
  const discarded = resource.flag?.column === resource.stateColumn ? resource.flag.discarded : undefined;
  if (discarded !== undefined && states.includes(discarded))
    throw configMistake(`${place}.workflow`, `Only a discard or a restore leads to or from "${discarded}".`);
}

export function refineTitle({ resource, config, place }: Configured): void {
  if (!config.title) return;
  const title = [config.title].flat().map((name) => configuredColumn(resource, name, `${place}.title`));
  const secret = title.find(({ name }) => resource.inFile?.columns?.[name]?.masked);
  if (secret && resource.inFile?.title)
    throw configMistake(`${place}.title`, `"${secret.name}" is masked. Unmask it under columns first.`);
  // A mask that the config does not spell out may come with a migration or an upgrade, which must not stop the start.
  const open = title.filter((column) => !column.masked && (!column.hidden || resource.inFile?.title));
  setTitles(resource, open);
}

/** A masked or hidden column is passed over, since it may have become so later. */
export function refineList({ resource, config: { list }, place }: Configured): void {
  if (!list) return;
  const named = (name: string, key: string): Column => configuredColumn(resource, name, `${place}.list.${key}`);
  const isOpen = (column: Column): boolean => !column.masked && !column.hidden;
  const columns = list.columns?.map((name) => named(name, "columns")).filter(isOpen) ?? [];
  if (columns.length > 0) resource.listed = [...new Set(columns)];
  const column = list.sort === undefined ? undefined : named(list.sort, "sort");
  if (column && isOpen(column)) resource.order = { column, descending: list.descending ?? false };
}
