import { configMistake, suggestion } from "@/lib/config/mistakes";
import type { RelationConfig } from "@/lib/config/resource-settings";
import { link } from "./build";
import { configuredColumn, configuredTable, type Configured } from "./configured";
import { partsOf } from "./stored-settings";
import type { Belonging, Resource } from "./types";
import { couldBe } from "./values";

// What a config says of a resource's relations, and of the ways to its owner and its tenant.

export function refineRelations(resources: Resource[], { resource, config, place }: Configured): void {
  for (const [name, relation] of Object.entries(config.relations ?? {})) {
    const given = typeof relation === "string" ? { rule: relation } : relation;
    refineRelation(resources, resource, name, given, `${place}.relations["${name}"]`);
  }
}

function refineRelation(all: Resource[], parent: Resource, name: string, given: RelationConfig, place: string): void {
  const parts = partsOf(name);
  if (!parts.table) {
    const known = parent.children.map((relation) => relation.name);
    throw configMistake(place, `Write a relation as "table.column".${suggestion(name, known)}`);
  }
  const child = configuredTable(all, parts.table, place);
  const columns = parts.columns.map((column) => configuredColumn(child, column, place));
  const existing = parent.children
    .filter((other) => other.child === child && other.columns.length === columns.length)
    .filter((other) => other.columns.every((column) => columns.includes(column)));
  if (existing.length > 0) {
    if (given.where || given.references) throw configMistake(place, "It has a foreign key, so give only its rule.");
    for (const relation of existing) Object.assign(relation, { rule: given.rule, configured: true });
    return;
  }

  const references = given.references?.map((column) => configuredColumn(parent, column, place)) ?? parent.key;
  if (references.length !== columns.length) {
    throw configMistake(place, `It has ${columns.length} columns, and refers to ${references.length}.`);
  }
  if (child.kind === "view") throw configMistake(place, `"${child.name}" is a view, which has no rows of its own.`);
  const where = Object.entries(given.where ?? {}).map(([columnName, value]) => {
    const column = configuredColumn(child, columnName, `${place}.where`);
    if (!couldBe(value, column)) throw configMistake(`${place}.where`, `"${column.name}" cannot store "${value}".`);
    return { column, value };
  });
  const { rule } = given;
  link({ child, columns, parent, references, rule, configured: true, foreignKey: null, where, cutColumns: columns });
}

export function refineBelonging(each: Configured): void {
  each.resource.owner = belonging(each, "owner");
  each.resource.tenant = belonging(each, "tenant");
}

function belonging({ resource, config, place }: Configured, what: "owner" | "tenant"): Belonging | null {
  const given = config[what];
  if (!given) return null;
  if (what === "tenant" && config.shared)
    throw configMistake(`${place}.shared`, "It has a tenant, so it is not shared.");
  if (typeof given === "string") return { column: configuredColumn(resource, given, `${place}.${what}`) };

  const column = configuredColumn(resource, given.through, `${place}.${what}.through`);
  const [through] = resource.parents
    .filter((relation) => relation.columns.includes(column))
    .sort((a, b) => a.columns.length - b.columns.length);
  if (through) return { through };
  const links = resource.parents.flatMap((relation) => relation.columns.map((each) => each.name));
  const problem = `Its ${what} goes through "${column.name}", which refers to no other table.${suggestion(column.name, links)}`;
  throw configMistake(`${place}.${what}.through`, problem);
}

export function checkChains({ resource, place }: Configured): void {
  for (const what of ["owner", "tenant"] as const) {
    const seen = new Set([resource]);
    for (let step = resource[what]; step && "through" in step; step = step.through.parent[what]) {
      const { parent } = step.through;
      if (!parent[what]) throw configMistake(`${place}.${what}.through`, `"${parent.name}" declares no ${what}.`);
      if (seen.has(parent)) throw configMistake(`${place}.${what}.through`, "It leads round in a circle.");
      seen.add(parent);
    }
  }
}
