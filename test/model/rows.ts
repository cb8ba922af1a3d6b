import { flagForms } from "./flags";

// What the database holds, read with plain SQL.

/** Every row of the owner's tables, with its `table`, and whether it is `flagged` by today's config. */
export async function readRows(sql, tables, moved: Set<string>) {
  const query = tables.map(({ name }) => `select '${name}' as name, to_jsonb(t) as row from ${name} t`);
  return (await sql.unsafe(query.join(" union all "))).map(({ name, row }) => {
    const flagOf = moved.has(name) ? undefined : flagForms[tables.find((table) => table.name === name).kind]?.isFlagged;
    return { ...row, table: name, hasFlag: flagOf !== undefined, flagged: flagOf?.(row) ?? false };
  });
}

/** The rows that are neither flagged nor, for want of a discard column, waiting under one that is. */
export function keptOf(rows, links) {
  const going = new Set(rows.filter(({ flagged }) => flagged));
  for (const parent of going) {
    for (const { child, column, rule } of links.filter((link) => link.parent === parent.table)) {
      for (const row of rows)
        if (rule !== "keep" && row.table === child && !row.hasFlag && row[column] === parent.id) going.add(row);
    }
  }
  return rows.filter((row) => !going.has(row));
}

/** The uid of each copy in the bin, or on its way there. */
export async function readCopies(sql) {
  const copies = await sql`select substring(copy from 'uid\\w+\\.') as uid from (
    select body::text from salvage.items where state = 'moved'
    union all select before from salvage.captured_rows where after is null
    union all select sole_row from salvage.captures where sole_row is not null) copies(copy)`;
  return copies.map(({ uid }) => uid);
}

/** Those of `wanted` that are not among `found`, where a uid counts as often as it occurs. */
export function lacking(wanted: string[], found: string[]) {
  const rest = [...found];
  return wanted.filter((uid) => !(rest.includes(uid) && rest.splice(rest.indexOf(uid), 1)));
}
