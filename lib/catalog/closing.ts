import type { ClosedTable, Registered, Resource } from "./types";

/**
 * Takes a resource out of use, because the config no longer fits it. Half a config is worse than none: a mask, an owner
 * or a guard may be what is missing. So it is hidden, with every value but its key masked, and no plan may touch it.
 */
export function close(resource: Resource, reason: string): void {
  resource.closed ??= reason;
  Object.assign(resource, { hidden: true, adminOnly: true, owner: null, tenant: null, title: [], config: {} });
  Object.assign(resource, { listed: null, order: null });
  for (const column of resource.columns) column.masked ||= !resource.key.includes(column);
}

/** Closes whatever takes its owner or tenant through a closed resource. */
export function closeDependents(resources: Resource[]): void {
  for (let more = true; more;) {
    more = false;
    for (const resource of resources.filter(({ closed }) => !closed)) {
      for (const what of ["owner", "tenant"] as const) {
        const belonging = resource[what];
        if (!belonging || !("through" in belonging) || !belonging.through.parent.closed) continue;
        resource.closed = `It takes its ${what} through "${belonging.through.parent.name}", which is closed.`;
        more = true;
      }
    }
  }
}

/** The name by which this config knows a table that now has another name or none, if there is one. */
export function lostName(table: Registered, registry: Registered[], configured: Set<string>): string | undefined {
  // Until upkeep has noted a swap, the old table is known only through its successor.
  const successors = registry.filter(({ swap }) => swap?.pending && swap.retiredId === table.id);
  return [table, ...successors]
    .flatMap(({ lastSeen }) => lastSeen.configuredAs ?? [])
    .find((name) => configured.has(name));
}

/** The closed resources, and the dropped tables that the config still names. */
export function closedTables(resources: Resource[], registry: Registered[], missing: Set<string>): ClosedTable[] {
  const dropped = registry.flatMap((table) => {
    const name = table.oid === null && (missing.has(table.name) ? table.name : lostName(table, registry, missing));
    if (!name) return [];
    return [{ id: table.id, name: table.name, reason: `The config names "${name}", and that table is gone.` }];
  });
  return [...resources.flatMap(({ id, name, closed }) => (closed ? [{ id, name, reason: closed }] : [])), ...dropped];
}

export function closedMessage({ name, reason }: Pick<ClosedTable, "name" | "reason">): string {
  return `"${name}" is closed. ${reason} Undo that change to the database, fix its settings, or fix the config and restart Salvage.`;
}
