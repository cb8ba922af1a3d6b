import { randomUUID } from "node:crypto";
import { open, rm, type FileHandle } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";

/** A temporary file that nobody else can open, and that is gone once it is closed or the process dies. */
export async function namelessFile(): Promise<FileHandle> {
  const place = path.join(tmpdir(), `salvage-${randomUUID()}`);
  const file = await open(place, "wx+", 0o600);
  try {
    await rm(place);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}
