import { entityKind, SQL, StringChunk, type SQLChunk } from "drizzle-orm";

/**
 * The same statement, with all its nested text joined. Drizzle tests each piece against a dozen classes, which for
 * the thousand pieces of a page's query took longer than PostgreSQL needed to answer it.
 */
export function flatten<Row>(statement: SQL<Row>): SQL<Row> {
  const chunks: SQLChunk[] = [];
  let text = "";
  function add(chunk: SQLChunk): void {
    if (chunk === undefined) return;
    // By name, because the built app has another copy of Drizzle than the catalog that it is handed.
    const kind = (chunk?.constructor as { [entityKind]?: string } | undefined)?.[entityKind];
    if (kind === "StringChunk") text += (chunk as StringChunk).value.join("");
    else if (kind === "SQL" && !inlinesValues(chunk as SQL)) (chunk as SQL).queryChunks.forEach(add);
    else {
      chunks.push(new StringChunk(text), chunk);
      text = "";
    }
  }
  add(statement);
  return new SQL([...chunks, new StringChunk(text)]);
}

function inlinesValues(part: SQL): boolean {
  return Reflect.get(part, "shouldInlineParams") === true;
}
