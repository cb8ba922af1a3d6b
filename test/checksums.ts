/** The number of rows and a digest of their text, for each of the owner's tables. `without` is a column to leave out. */
export async function checksums(sql, without?: string) {
  const tables = await sql`
    select c.oid::regclass::text as name from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where c.relkind = 'r' and n.nspname !~ '^(pg_|salvage|information_schema)' order by 1`;
  if (tables.length === 0) return {};
  const text = without ? `(to_jsonb(x.*) - '${without}')::text` : "(x.*)::text";
  const digests = tables.map(
    ({ name }) =>
      `(select count(*) || ' ' || coalesce(md5(string_agg(${text}, '|' order by ${text} collate "C")), '') from only ${name} x)`,
  );
  const [row] = await sql.unsafe(`select ${digests.join(", ")}`).values();
  return Object.fromEntries(tables.map(({ name }, index) => [name, row[index]]));
}
