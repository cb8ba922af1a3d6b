export const strategies = ["flag", "move"] as const;
export type Strategy = (typeof strategies)[number];

/** Both strategies get the same columns and indexes. Only the last column's name decides between them. */
export function stamp(strategy: Strategy): string {
  return strategy === "flag" ? "discarded_at" : "closed_at";
}

export function accounts(name: string, strategy: Strategy): string {
  return `create table ${name} (id bigserial primary key, name text, email text, updated_at timestamptz, ${stamp(strategy)} timestamptz);
    create index on ${name} (${stamp(strategy)});`;
}

export function fill(name: string, rows: number): string {
  return `truncate ${name} restart identity;
    insert into ${name} (name, email) select 'Account ' || n, 'a' || n || '@example.com' from generate_series(1, ${rows}) n;`;
}

/** What hand-written SQL keeps so that it can undo its work. */
export const ledger = `
  create table ledger (id bigserial primary key, batch int, source text, key text, body text[], at timestamptz default now());
  create index on ledger (source, key); create index on ledger (at, id);`;

export const moveToLedger = (table: string): string => `
  with gone as (delete from ${table} returning *) insert into ledger (batch, source, key, body)
  select 1, 'accounts', id, array[id::text, name, email, updated_at::text, closed_at::text] from gone`;

/** Equal for two tables with the same rows, in any order. */
export function checksum(...tables: string[]): string {
  const sums = tables.map((table) => `(select count(*) || ' ' || coalesce(sum(hashtext(t::text)), 0) from ${table} t)`);
  return `select concat_ws(', ', ${sums.join(", ")})`;
}

export function countKept(table: string, strategy: Strategy): string {
  return `select count(*) from ${table} where ${stamp(strategy)} is null`;
}
