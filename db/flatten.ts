import { SQL, StringChunk, type SQLChunk } from "drizzle-orm";

/**
 * The same statement, with all its nested text joined. Drizzle tests each piece against a dozen classes, which for
 * the thousand pieces of a page's query took longer than PostgreSQL needed to answer it.
 */
export function flatten<Row>(statement: SQL<Row>): SQL<Row> {
  const chunks: SQLChunk[] = [];
  let text = "";
  function add(part: SQL): void {
    for (const chunk of part.queryChunks) {
      if (chunk instanceof StringChunk) for (const piece of chunk.value) text += piece;
      else if (chunk instanceof SQL && !inlinesValues(chunk)) add(chunk);
      else if (chunk !== undefined) {
        chunks.push(new StringChunk(text), chunk);
        text = "";
      }
    }
  }
  if (inlinesValues(statement)) return statement;
  add(statement);
  return new SQL([...chunks, new StringChunk(text)]);
}

function inlinesValues(part: SQL): boolean {
  return (part as unknown as { shouldInlineParams: boolean }).shouldInlineParams;
}
