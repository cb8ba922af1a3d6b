import fc from "fast-check";
import { counter, trigger } from "../triggers";
import { flagForms, formOf } from "./flags";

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
  triggers: fc.array(
    fc.record({
      kind: fc.constantFrom(
        "hash",
        "rehash",
        "profile",
        "rooms",
        "count",
        "count",
        "tally",
        "credit",
        "object",
        "unique",
        "exclusion",
      ),
      pick,
    }),
    { maxLength: 4 },
  ),
  tenants: fc.boolean(),
  zone: fc.constantFrom("UTC", "Asia/Tokyo"),
});

const actions = { cascade: "cascade", keep: "set null", block: "no action" };

/** Each row has a `uid` that no other has, by which it can be found in its table or in the bin. */
const uid = "uid text not null default 'uid' || nextval('uids') || '.'";

/** The SQL and config of a random schema, in which any table may refer to any other, and to itself. */
export function build(world, { foreignKeysOnly = false } = {}) {
  const tables = ["move", ...world.tables].map((kind, index) => ({
    kind: formOf(kind, index + world.links[0].child),
    name: `t${index}`,
  }));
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
    // Rows without a key come in pairs, which are equal where their links are.
    const values = Array.from({ length: rowsPerTable }, (_, row) => [
      ...(kind === "keyless" ? [row % 2, 1, 0, `'uid${name}${row % 2}.'`] : [row + 1, row < 3 ? 1 : 2, row, "default"]),
      ...own.map(({ targets }) => targets[row] ?? "null"),
    ]);
    return `create table ${name} (id int not null ${kind === "keyless" ? "" : "unique"}, shop int not null, code int, ${uid}
        ${own.map(({ column }) => `, ${column} int`).join("")}, n int not null default 0, secret text default 's',
        at timestamptz default '2026-01-01', size int default 1 ${flagForms[kind] ? `, ${flagForms[kind].column}` : ""});
      insert into ${name} values ${values.map((row) => `(${row})`)}`;
  });
  const constrain = links
    .filter(({ inConfig }) => !inConfig)
    .map(
      ({ child, column, parent, rule }) =>
        `alter table ${child} add foreign key (${column}) references ${parent} (id) on delete ${actions[rule]}`,
    );
  const added = world.triggers.map(({ kind, pick }, index) =>
    additions[kind](`x${index}`, keyed[pick % keyed.length], links[pick % links.length]),
  );
  const extras = added.flatMap(({ extra }) => extra ?? []);
  const setup = [
    "create sequence uids",
    ...create,
    ...constrain,
    ...new Set(added.map(({ sql }) => sql)),
    // Last, so that no foreign key depends on it, and a step can change it.
    ...keyed.map(({ name }) => `alter table ${name} add constraint ${name}_key primary key (id)`),
  ].join(";\n");

  /** The `moved` tables have their discard column switched off. */
  const configWith = (moved: Set<string> = new Set()) => ({
    resources: [
      ...tables.map(({ kind, name }) => ({
        table: name,
        discardColumn: flagForms[kind]?.config,
        ...(moved.has(name) && { discardColumn: false }),
        ...(world.tenants && { tenant: "shop" }),
        relations: Object.fromEntries(
          links
            .filter(({ inConfig, parent }) => inConfig && parent === name)
            .map(({ child, column, rule }) => [`${child}.${column}`, { rule, references: ["id"] }]),
        ),
      })),
      ...extras.map(({ name }) => ({ table: name, shared: true })),
    ],
  });
  return {
    tables: [...tables, ...extras.map(({ name }) => ({ name, kind: "extra" }))],
    keyed,
    links: [
      ...links,
      ...extras.flatMap(({ name, parent }) => (parent ? { child: name, column: "owner", parent } : [])),
    ],
    setup,
    configWith,
  };
}

const ownedBy = (table: string) => `owner int references ${table} (id) on delete cascade`;

/** What a database may do by itself. Each gets a name of its own, a table and a link. */
const additions = {
  hash: (name, table) => ({ sql: trigger(name, `before insert on ${table.name}`, "new.secret := md5(new.secret)") }),
  rehash: (name, table) => ({
    sql: trigger(
      name,
      `before insert or update on ${table.name}`,
      "if new.secret is distinct from old.secret then new.secret := md5(new.secret); end if",
    ),
  }),
  profile: (name, table) => ({
    extra: { name, parent: table.name },
    sql: `create table ${name} (${ownedBy(table.name)} primary key, ${uid}); insert into ${name} select id from ${table.name} where id <> 2;
      ${trigger(name, `after insert on ${table.name}`, `insert into ${name} values (new.id)`)}`,
  }),
  rooms: (name, table) => ({
    extra: { name, parent: table.name },
    sql: `create table ${name} (${ownedBy(table.name)}, id serial primary key, ${uid}); insert into ${name} select id from ${table.name};
      ${trigger(name, `after insert on ${table.name}`, `insert into ${name} values (new.id)`)}`,
  }),
  count: (_, __, { child, column, parent }) => ({
    sql: `update ${parent} p set n = n + (select count(*) from ${child} where ${column} = p.id); ${counter(child, column, parent)}`,
  }),
  tally: (name, _, { child, column, parent }) => ({
    extra: { name, parent },
    sql: `create table ${name} (${ownedBy(parent)} primary key, ${uid}); insert into ${name} select id from ${parent};
      ${trigger(name, `after delete on ${child}`, `delete from ${name} where owner = old.${column}`)}`,
  }),
  credit: (name, table) => ({
    extra: { name },
    sql: `create table ${name} (id int primary key, ${uid}); insert into ${name} values (0), (1), (2);
      alter table ${table.name} add ${name}_id int references ${name}; update ${table.name} set ${name}_id = id / 2;
      ${trigger(name, `after delete on ${table.name}`, `delete from ${name} c where id = old.${name}_id and not exists (select from ${table.name} where ${name}_id = c.id)`)}`,
  }),
  object: (name, table) => ({
    sql: `alter table ${table.name} add ${name} oid; update ${table.name} set ${name} = lo_from_bytea(0, uid::bytea);
      ${trigger(name, `before delete on ${table.name}`, `perform lo_unlink(old.${name})`)} alter function ${name} security definer`,
  }),
  unique: (_, { name, kind }) => ({
    sql: `create unique index on ${name} (code) ${flagForms[kind]?.kept ? `where ${flagForms[kind].kept}` : ""}`,
  }),
  exclusion: (_, { name }) => ({
    sql: `alter table ${name} add exclude using gist (int4range(code, code + 1) with &&)`,
  }),
};
