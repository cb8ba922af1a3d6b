import fc from "fast-check";

const rowsPerTable = 4;
const pick = fc.nat(1000);

export const worlds = fc.record({
  tables: fc.array(fc.constantFrom("flag", "flag", "boolean", "move", "move", "move", "keyless"), {
    minLength: 1,
    maxLength: 5,
  }),
  links: fc.array(
    fc.record({
      child: pick,
      parent: pick,
      rule: fc.constantFrom("cascade", "cascade", "keep", "block"),
      declared: fc.constantFrom("key", "key", "key", "config"),
      targets: fc.array(fc.option(fc.integer({ min: 1, max: rowsPerTable }), { freq: 3 }), {
        minLength: rowsPerTable,
        maxLength: rowsPerTable,
      }),
    }),
    { minLength: 1, maxLength: 7 },
  ),
});

const actions = { cascade: "cascade", keep: "set null", block: "no action" };
const discardColumns = { flag: ", deleted_at timestamptz", boolean: ", gone boolean default false" };

/** The SQL and config of a random schema, in which any table may refer to any other, and to itself. */
export function build(world, { foreignKeysOnly = false } = {}) {
  const tables = ["move", ...world.tables].map((kind, index) => ({ kind, name: `t${index}` }));
  const keyed = tables.filter(({ kind }) => kind !== "keyless");
  const links = world.links.map((link, index) => ({
    ...link,
    column: `link${index}`,
    child: tables[link.child % tables.length].name,
    parent: keyed[link.parent % keyed.length].name,
    inConfig: link.declared === "config" && !foreignKeysOnly,
  }));

  const create = tables.map(({ kind, name }) => {
    const own = links.filter(({ child }) => child === name);
    const values = Array.from({ length: rowsPerTable }, (_, row) => [
      kind === "keyless" ? row % 2 : row + 1,
      ...own.map(({ targets }) => targets[row] ?? "null"),
    ]);
    return `create table ${name} (id int ${kind === "keyless" ? "" : "primary key"}
        ${own.map(({ column }) => `, ${column} int`).join("")} ${discardColumns[kind] ?? ""});
      insert into ${name} values ${values.map((row) => `(${row})`)}`;
  });
  const constrain = links
    .filter(({ inConfig }) => !inConfig)
    .map(
      ({ child, column, parent, rule }) =>
        `alter table ${child} add foreign key (${column}) references ${parent} on delete ${actions[rule]}`,
    );
  const resources = keyed.map(({ kind, name }) => ({
    table: name,
    ...(kind === "boolean" && { discardColumn: "gone" }),
    relations: Object.fromEntries(
      links
        .filter(({ inConfig, parent }) => inConfig && parent === name)
        .map(({ child, column, rule }) => [`${child}.${column}`, rule]),
    ),
  }));
  return { tables, keyed, links, setup: [...create, ...constrain].join(";\n"), config: { resources } };
}
