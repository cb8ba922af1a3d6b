import { rowJson } from "@/components/bin/row-json";
import { readEntry } from "@/lib/bin/entry";
import { route } from "@/lib/context/request";

const mostRows = 100_000;

export const GET = route(async (current, _request, params: { entry: string }) => {
  const { record, rows, more, id, table, key, label, discardedAt, actor, reason } = await readEntry(
    current,
    params.entry,
    { limit: mostRows },
  );
  const head = JSON.stringify({ id, table, key, label, discardedAt, actor, reason, complete: !more }).slice(0, -1);
  const related = rows.map(
    (row) => `{"table":${JSON.stringify(row.table)},"state":"${row.state}","values":${rowJson(row)}}`,
  );
  return new Response(`${head},\n"record":${rowJson(record)},\n"related":[\n${related.join(",\n")}\n]}\n`, {
    headers: {
      "content-type": "application/json; charset=utf-8",
      "content-disposition": `attachment; filename="entry-${id}.json"`,
      "cache-control": "no-store",
    },
  });
});
