import { quote } from "@/db";
import type { Rule } from "@/lib/config/resource-settings";
import { guessFlag, guessKey } from "./guesses";
import type { ColumnRow, ForeignKeyRow, Structure, TableRow } from "./introspect";
import { configName } from "./relations";
import { looksSecret } from "./secret-names";
import type { Column, ColumnKind, ForeignKey, Index, Relation, Resource, Trigger } from "./types";
import { hasManySpellings } from "./values";
import { capitalised, namesFrom, phrase } from "./words";

/** Resources as the database alone describes them. Config refines them, and the registry gives them ids. */
export function buildResources(structure: Structure): Resource[] {
  const columns = new Map<number, ColumnRow[]>(structure.tables.map((table) => [table.oid, []]));
  for (const column of structure.columns) columns.get(column.table)?.push(column);

  const byOid = new Map(
    structure.tables.map((row) => [row.oid, buildResource(row, columns.get(row.oid) ?? [], structure.encoding)]),
  );
  for (const row of structure.foreignKeys) {
    const child = byOid.get(row.child);
    const parent = byOid.get(row.parent);
    if (child && parent) addForeignKey(child, parent, row);
  }
  return [...byOid.values()].sort((a, b) => a.name.localeCompare(b.name, "en"));
}

export function resourceName(schema: string, tableName: string): string {
  const part = (name: string): string => (/[."]/.test(name) ? quote(name) : name);
  return schema === "public" ? part(tableName) : `${part(schema)}.${part(tableName)}`;
}

export function link(relation: Omit<Relation, "name" | "indexed">): Relation {
  const { child, parent, columns } = relation;
  const name = configName(relation);
  const namesakes = child.parents.filter((other) => other.name === name || other.name.startsWith(`${name}>`)).length;
  const linked = {
    ...relation,
    name: namesakes > 0 ? `${name}>${parent.name}` : name,
    indexed: columns.some((column) => column.indexed),
  };
  child.parents.push(linked);
  parent.children.push(linked);
  return linked;
}

const relationKinds: Record<string, Resource["kind"]> = { r: "table", p: "partitioned", f: "foreign" };
const triggerBits = { insert: 4, delete: 8, update: 16 };
const beforeEachRow = 3;

function buildResource(row: TableRow, columnRows: ColumnRow[], encoding: string): Resource {
  const { relkind, partitions: _, ...facts } = row;
  const wholeIndexes = row.indexes.filter((index) => index.method === "btree" && index.predicate === null);
  const leading = wholeIndexes.map((index) => index.columns[0]);
  const columns = columnRows.map((column) => buildColumn(column, leading.includes(column.name), encoding));
  for (const column of columns) column.masked = looksSecret(row.tableName, column, columns);
  const kind = relationKinds[relkind] ?? "view";
  const key = kind === "view" ? [] : guessKey(columns, row.indexes);
  return {
    ...facts,
    id: 0,
    name: resourceName(row.schema, row.tableName),
    ...namesFrom(row.tableName, kind),
    group: null,
    kind,
    strategy: "read-only",
    readOnlyReason: null,
    hidden: false,
    columns,
    key,
    keyIsExact: key.some(hasManySpellings) && !row.indexes.some((index) => keepsUnique(index, key)),
    keySalt: "",
    title: [],
    titleFallbacks: [],
    listed: null,
    order: null,
    flag: guessFlag(columns),
    discardedBy: null,
    stateColumn: null,
    owner: null,
    tenant: null,
    adminOnly: false,
    access: {},
    formerSchema: null,
    parents: [],
    children: [],
    triggers: row.triggers.map(({ name, type }) => ({
      name,
      events: (Object.keys(triggerBits) as Trigger["events"]).filter((event) => type & triggerBits[event]),
      rewrites: (type & beforeEachRow) === beforeEachRow,
    })),
    config: {},
    stored: {},
    inFile: null,
    properties: new Map(),
  };
}

/** The index keeps these columns unique by their own equality, and not by another collation or operator class. */
function keepsUnique({ unique, predicate, columns, comparisons, exclusion }: Index, key: Column[]): boolean {
  const comparesAsColumn = (name: string | null, part: number): boolean => {
    const column = key.find((each) => each.name === name);
    const comparison = comparisons[part];
    if (!column || !comparison) return false;
    const sameCollation = column.deterministic || comparison.collation === column.collation;
    return exclusion || (sameCollation && comparison.operator === column.operators["="]);
  };
  return unique && predicate === null && columns.every(comparesAsColumn);
}

const kindsByType: Record<string, ColumnKind> = {
  int2: "integer",
  int4: "integer",
  int8: "integer",
  numeric: "decimal",
  float4: "decimal",
  float8: "decimal",
  bool: "boolean",
  date: "date",
  time: "time",
  timestamp: "timestamp",
  timestamptz: "timestamptz",
  uuid: "uuid",
  json: "json",
  jsonb: "json",
  bytea: "binary",
};
const kindsByCategory: Record<string, ColumnKind> = { S: "text", E: "enum", A: "array" };

function kindOf(typeName: string, category: string): ColumnKind {
  return kindsByCategory[category] ?? ((Object.hasOwn(kindsByType, typeName) && kindsByType[typeName]) || "other");
}

function buildColumn(row: ColumnRow, indexed: boolean, encoding: string): Column {
  const { typeName, category, builtIn, modifier, elementName, elementCategory, order, equals, ...rest } = row;
  const { table: _, hasUncheckedNotNull, identity, ...facts } = rest;
  const [less = "<", atMost = "<=", same = equals ?? "=", atLeast = ">=", more = ">"] = order ?? [];
  const kind = kindOf(typeName, category);
  return {
    ...facts,
    label: capitalised(phrase(row.name)),
    kind,
    elementKind: elementName ? kindOf(elementName, elementCategory ?? "") : null,
    maxLength: ["varchar", "bpchar"].includes(typeName) && modifier >= 4 ? modifier - 4 : null,
    mayHoldNull: row.nullable || hasUncheckedNotNull,
    identity: identity === "a" ? "always" : identity === "d" ? "by default" : null,
    // The casts of char(n) and inet drop padding and add a netmask; an extension's may do anything.
    castsToText: builtIn ? !["bpchar", "inet"].includes(typeName) : kind === "enum" || kind === "array",
    operators: { "<": less, "<=": atMost, "=": same, ">=": atLeast, ">": more },
    encoding,
    indexed,
    masked: false,
    readOnly: false,
    money: false,
    counter: false,
    ignoreChanges: false,
    hidden: false,
  };
}

const deleteActions: Record<string, [ForeignKey["onDelete"], Rule]> = {
  r: ["restrict", "block"],
  c: ["cascade", "cascade"],
  n: ["set null", "keep"],
  d: ["set default", "keep"],
};

function addForeignKey(child: Resource, parent: Resource, row: ForeignKeyRow): void {
  const pick = (resource: Resource, names: string[]): Column[] =>
    names.flatMap((name) => resource.columns.filter((column) => column.name === name));
  const [onDelete, rule] = deleteActions[row.onDelete] ?? ["no action", "block"];
  const [onUpdate = "no action"] = deleteActions[row.onUpdate] ?? [];
  const columns = pick(child, row.columns);
  const references = pick(parent, row.references);
  const { name, validated, comparisons, temporal, childPartitions, parentPartitions } = row;

  // The same foreign key on several partitions, or declared twice, is one relation.
  const same = (a: Column[], b: Column[]): boolean => a.length === b.length && a.every((column, i) => column === b[i]);
  const twin = child.parents.find(
    (other) =>
      other.parent === parent &&
      same(other.columns, columns) &&
      same(other.references, references) &&
      other.foreignKey?.onDelete === onDelete &&
      String(other.foreignKey.parentPartitions) === String(parentPartitions),
  )?.foreignKey;
  if (twin) {
    twin.childPartitions = twin.childPartitions && childPartitions && [...twin.childPartitions, ...childPartitions];
    twin.validated &&= validated;
    return;
  }
  const foreignKey = { name, onDelete, onUpdate, validated, comparisons, temporal, childPartitions, parentPartitions };
  const cutColumns = pick(child, row.cutColumns);
  link({ child, columns, parent, references, rule, configured: false, foreignKey, where: [], cutColumns });
}
