import { can } from "@/lib/access/operations";
import { isReadOnlyFor, may } from "@/lib/access/permissions";
import { isVisible } from "@/lib/access/resources";
import { bookkeepingColumns, isState, type Column, type Flag, type Relation, type Resource } from "@/lib/catalog";
import { labelFor } from "@/lib/catalog/words";
import type { Action } from "@/lib/config/behaviour";
import type { Current } from "@/lib/core/current";
import { childLabel, holdsState, linkColumn, shownColumns } from "./columns";
import { problemWith } from "./field-schema";
import type { Field, OfferedAction, ResourceView } from "./types";

export function describeResource(current: Current, resource: Resource): ResourceView {
  const { name, label, noun, strategy, readOnlyReason, privileges } = resource;
  const fields = shownColumns(resource).map((column) => describeColumn(current, resource, column));
  const writable = strategy !== "read-only";
  const actions =
    writable && can(current, "records.act") && may(current, resource, "edit") ? (resource.config.actions ?? []) : [];
  return {
    ...{ name, label, noun, strategy, readOnlyReason, fields },
    children: resource.children
      .filter((relation) => isVisible(current, relation.child))
      .map((relation) => ({ name: relation.name, label: childLabel(relation) })),
    actions: actions.filter((action) => action.allow?.(current) === true).map(offered),
    hasWorkflow: resource.stateColumn !== null,
    hasOwner: resource.owner !== null,
    may: {
      create: mayCreate(current, resource),
      update:
        writable && privileges.update && may(current, resource, "edit") && fields.some((field) => !field.locked.update),
      discard: writable && may(current, resource, "discard"),
      export: may(current, resource, "export"),
      seeBin: writable && can(current, "bin.read"),
    },
  };
}

export function mayCreate(current: Current, resource: Resource): boolean {
  const isPossible = resource.strategy !== "read-only" && resource.privileges.insert;
  return isPossible && may(current, resource, "create") && !neededReadOnly(current, resource);
}

/** A column that a new record cannot do without, and that `current` may not give. */
export function neededReadOnly(current: Current, resource: Resource): Column | undefined {
  return resource.columns
    .filter((column) => isReadOnlyFor(current, column))
    .find((column) => problemWith(describeColumn(current, resource, column), { default: true }) !== undefined);
}

function offered(action: Action): OfferedAction {
  return { name: action.name, label: labelFor(action), confirm: action.confirm ?? null, fields: action.fields ?? [] };
}

export function describeColumn(current: Current, resource: Resource, column: Column): Field {
  const { name, label, type, kind, elementKind, enumValues, maxLength, nullable, masked, money } = column;
  const key = resource.key.includes(column);
  const always = lockedAlways(resource, column) ?? (isReadOnlyFor(current, column) ? "It is read-only." : null);
  const supplied = suppliedValues(current, resource).get(column);
  const relation = pickedBy(current, resource, column);
  return {
    ...{ name, label, type, kind, elementKind, enumValues, maxLength, nullable, masked, money, key },
    default: supplied?.described ?? defaultOf(column),
    filledByTrigger: resource.triggers.some((trigger) => trigger.events.includes("insert")),
    title: resource.title.includes(column),
    state: holdsState(resource, column),
    refersTo: relation?.parent.name ?? null,
    refersWith: relation?.columns.filter((other) => other !== column).map((other) => other.name) ?? [],
    locked: {
      create: always,
      update: always ?? (key ? "It is the key, by which the timeline and the bin know this record." : null),
    },
  };
}

/** The relation whose parents a picker offers for this column. */
export function pickedBy(current: Current, resource: Resource, column: Column): Relation | undefined {
  const offered = resource.parents.filter((relation) => {
    const { columns, references, parent, where, foreignKey } = relation;
    if (!columns.includes(column) || linkColumn(relation) !== column || where.length > 0 || foreignKey?.temporal)
      return false;
    const isOpen = !columns.some((each) => each.masked || (each.hidden && each !== column));
    return isOpen && !references.some(({ hidden }) => hidden) && isVisible(current, parent);
  });
  return offered.find(({ columns }) => columns.length === 1) ?? offered[0];
}

type Supplied = Map<Column, { value: string; described: string }>;

/** What Salvage fills in for a new record: its owner, its tenant, its workflow's first state, its stamps, and that it is kept. */
export function suppliedValues({ user, tenant }: Current, resource: Resource): Supplied {
  const supplied: Supplied = new Map();
  const supply = (belonging: Resource["owner"], value: string | null | undefined, described: string): void => {
    // Where the column is the key, the table holds the owners or tenants themselves, and a new row is another one.
    if (!belonging || !("column" in belonging) || !value) return;
    if (resource.key.length > 1 || resource.key[0] !== belonging.column)
      supplied.set(belonging.column, { value, described });
  };
  supply(resource.owner, user?.externalId, "you");
  supply(resource.tenant, tenant?.externalId, tenant?.name ?? "");
  const { flag } = resource;
  if (flag?.kept && !isState(flag) && !hasKeptDefault(flag))
    supplied.set(flag.column, { value: flag.kept, described: "kept" });
  // With its Z, a column without a zone gets UTC, as Rails and Prisma would write it.
  for (const column of neededStamps(resource))
    supplied.set(column, { value: new Date().toISOString(), described: "now" });
  const initial = resource.config.workflow?.initial;
  if (resource.stateColumn && initial) supplied.set(resource.stateColumn, { value: initial, described: initial });
  return supplied;
}

/** The required times of creation and change that an ORM fills in, where the database does not. */
function neededStamps({ columns, triggers }: Resource): Column[] {
  if (triggers.some(({ events, rewrites }) => rewrites && events.includes("insert"))) return [];
  const isNeeded = ({ kind, nullable, generated, default: given }: Column): boolean =>
    kind.startsWith("timestamp") && !nullable && !generated && given === null;
  return columns.filter(
    (column) => isNeeded(column) && /^(created|inserted|updated|modified)(_?at)?$/i.test(column.name),
  );
}

/** A plain boolean is kept with NULL too, and its default is the owner's business. */
function hasKeptDefault({ column, archives }: Flag): boolean {
  return !archives && (column.nullable || column.default !== null);
}

function lockedAlways(resource: Resource, column: Column): string | null {
  if (column.generated || column.identity === "always") return "The database computes it.";
  // JavaScript drops this name from an object of values without a word.
  if (column.name === "__proto__") return "Salvage cannot write a column of this name.";
  if (bookkeepingColumns(resource).includes(column)) return "Only a discard or a restore sets it.";
  return column === resource.stateColumn ? "Only a transition of its workflow changes it." : null;
}

function defaultOf(column: Column): string | null {
  if (column.identity || column.default?.startsWith("nextval(")) return "the next number";
  if (column.default === null) return null;
  if (column.masked) return "a secret";
  if (/^(now\(\)|CURRENT_TIMESTAMP(\(\d\))?)$/.test(column.default)) return "now";
  const literal = /^'((?:[^']|'')*)'::[^']+$/s.exec(column.default)?.[1];
  return literal === undefined ? column.default : literal.replaceAll("''", "'") || "empty";
}
