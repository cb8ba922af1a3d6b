import type { Derivations } from "./derivations";
import { expressionSources, viewSources, type Source } from "./lineage";
import { namesIn, withCallees } from "./routines";
import type { Column, Resource } from "./types";

/** A column, and those whose values it may hold or be made of. */
type Flow = [to: Column, from: Column[]];

/** Masks every column that takes its values from a masked one, unless the config unmasks that very column. */
export function spreadMasks(resources: Resource[], derivations: Derivations): void {
  if (!resources.some(({ columns }) => columns.some((column) => column.masked))) return;
  const unmasked = new Set(resources.flatMap((resource) => unmaskedByConfig(resource)));
  const flows = flowsAmong(resources, derivations).filter(([column]) => !unmasked.has(column));
  for (;;) {
    const exposed = flows.filter(([column, from]) => !column.masked && from.some(({ masked }) => masked));
    if (exposed.length === 0) return;
    for (const [column] of exposed) column.masked = true;
  }
}

function unmaskedByConfig({ config, columns }: Resource): Column[] {
  return columns.filter(({ name }) => config.columns?.[name]?.masked === false);
}

function flowsAmong(resources: Resource[], derivations: Derivations): Flow[] {
  const { views, generated, heirs, rowColumns, routines, windows } = derivations;
  const byOid = new Map(resources.map((resource) => [resource.oid, resource]));
  const columnsOf = (table: number): Column[] => byOid.get(table)?.columns ?? [];
  const numbered = (table: number, attnum: number): Column[] =>
    columnsOf(table).filter((column) => attnum === 0 || column.attnum === attnum);
  const named = (table: number, name: string | undefined): Column[] =>
    columnsOf(table).filter((column) => column.name === name);

  /** A query without ONLY also reads the rows of the tables that inherit from its own. */
  const inHeirs = (table: number, name: string): Column[] =>
    heirs.flatMap((heir) => (heir.parent === table ? [...named(heir.table, name), ...inHeirs(heir.table, name)] : []));

  const readByRoutine = new Map(
    routines.map((routine) => {
      const names = namesIn(String(withCallees(routine, routines).map(({ source }) => source)));
      const tables = resources.filter(({ tableName }) => names(tableName));
      return [routine.oid, tables.flatMap(({ columns }) => columns)];
    }),
  );

  function columnsBehind(source: Source): Column[] {
    const isWindow =
      "routine" in source ? windows.routines.includes(source.routine) : windows.tables.includes(source.table);
    if (isWindow) return resources.flatMap(({ columns }) => columns);
    if ("routine" in source) return readByRoutine.get(source.routine) ?? [];
    const { table, attnum, withHeirs } = source;
    const partition = byOid.has(table) ? undefined : heirs.find((heir) => heir.table === table);
    if (partition) return attnum === 0 ? columnsOf(partition.parent) : named(partition.parent, partition.names[attnum]);
    const own = numbered(table, attnum);
    return withHeirs ? [...own, ...own.flatMap(({ name }) => inHeirs(table, name))] : own;
  }

  const into = (columns: Column[], from: (column: Column, index: number) => Column[]): Flow[] =>
    columns.map((column, index) => [column, from(column, index)]);
  return [
    ...resources
      .flatMap((resource) => resource.parents)
      .flatMap(({ columns, references }) => into(columns, (_, index) => references.slice(index, index + 1))),
    ...heirs.flatMap(({ table, parent }) => into(columnsOf(table), ({ name }) => named(parent, name))),
    ...rowColumns.flatMap(({ table, attnum, of }) => into(numbered(table, attnum), () => columnsOf(of))),
    ...generated.flatMap(({ table, attnum, tree }) =>
      into(numbered(table, attnum), () => expressionSources(table, tree).flatMap(columnsBehind)),
    ),
    ...views.flatMap(({ table, tree }) => {
      const sourcesOf = viewSources(tree);
      return into(columnsOf(table), ({ attnum }) => sourcesOf(attnum).flatMap(columnsBehind));
    }),
  ];
}
