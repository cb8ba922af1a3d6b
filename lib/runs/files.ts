import { and, eq } from "drizzle-orm";
import type { SQL } from "@/db";
import type { Database, Executor } from "@/db/client";
import { runChunks, runFiles } from "@/db/schema";

// The web process and the worker may be on different machines, so a file goes between them through the database.

const chunkBytes = 512 * 1024;

export async function addFile(executor: Executor, file: typeof runFiles.$inferInsert): Promise<void> {
  await executor.insert(runFiles).values(file);
}

/** Stores the content of a file that was added, holding a chunk at a time. */
export async function fillFile(executor: Executor, runId: string, content: AsyncIterable<Uint8Array>): Promise<void> {
  let position = 0;
  let bytes = 0;
  for await (const data of inChunks(content)) {
    await executor.insert(runChunks).values({ runId, position: position++, data });
    bytes += data.length;
  }
  await executor.update(runFiles).set({ bytes }).where(eq(runFiles.runId, runId));
}

async function* inChunks(content: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of content) {
    pieces.push(piece);
    if ((size += piece.length) < chunkBytes) continue;
    yield Buffer.concat(pieces);
    pieces = [];
    size = 0;
  }
  if (size > 0) yield Buffer.concat(pieces);
}

/** It holds no connection between chunks, and fails if the file is deleted meanwhile, so that no part passes for all. */
export async function* contentOf(db: Database, runId: string): AsyncGenerator<Buffer> {
  const [file] = await db.select({ bytes: runFiles.bytes }).from(runFiles).where(eq(runFiles.runId, runId));
  for (let position = 0, read = 0; read !== file?.bytes; position++) {
    const isNext = and(eq(runChunks.runId, runId), eq(runChunks.position, position));
    const [chunk] = await db.select({ data: runChunks.data }).from(runChunks).where(isNext);
    if (!chunk) throw new Error("A run's file was deleted while it was being read.");
    read += chunk.data.length;
    yield chunk.data;
  }
}

export async function deleteFiles(executor: Executor, which: SQL | undefined): Promise<void> {
  await executor.delete(runFiles).where(which);
}
